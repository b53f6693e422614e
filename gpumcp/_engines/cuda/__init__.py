"""The host side of the CUDA kernels."""

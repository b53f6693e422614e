"""The program that recomputes bounds, which the CPU engine and the kernels both run."""

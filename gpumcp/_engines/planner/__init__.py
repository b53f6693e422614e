"""The program that refreshes the bounds, which the CPU engine and the kernels both run."""

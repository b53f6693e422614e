"""The memory that the CPU engine and the kernels work on. Both read these declarations, so they cannot disagree."""

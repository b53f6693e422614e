"""From Python source to machine code for this processor, through Numba."""

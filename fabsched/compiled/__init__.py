"""How numba compiles the kernels, and where it keeps them."""

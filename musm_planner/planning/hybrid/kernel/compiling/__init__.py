"""How numba compiles the kernel, and where the machine code is kept."""

"""How Numba kernels are compiled and cached, and the general tools that they share."""

"""The search methods. Only `kernels` and the modules that drive it import Numba."""

"""Compiled kernels, their cache, and the vector arithmetic that they use."""

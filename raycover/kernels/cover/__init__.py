"""Kernels that refine a set cover and bound it."""

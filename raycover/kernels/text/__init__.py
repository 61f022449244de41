"""Kernels that take text files of numbers apart."""

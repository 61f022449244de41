"""Measurements of speed, memory and quality. Run each as `python -m benchmarks.NAME`, or all with `make bench`."""

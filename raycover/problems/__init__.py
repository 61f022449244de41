"""One file for each problem, to be read beside the paper."""

"""k-center, p-median and facility location: the problems on distances."""

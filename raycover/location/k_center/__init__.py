"""k-center, symmetric or not."""

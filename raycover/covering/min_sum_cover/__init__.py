"""Min-sum set cover."""

"""Max cover, by count or by budget."""

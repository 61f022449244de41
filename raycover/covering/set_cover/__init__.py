"""Set cover, full or partial."""

"""Better set covers, and the duals that bound them."""

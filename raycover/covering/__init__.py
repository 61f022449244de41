"""Set cover, max cover and min-sum cover: the problems on a set system."""

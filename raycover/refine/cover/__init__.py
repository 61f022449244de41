"""Better set covers, and the duals that bound them."""

from raycover.refine.cover.refinement import refine_cover

__all__ = ["refine_cover"]

"""The live explorer: a model's equations as JavaScript, in a page that needs no server."""

from pp_core.display.explorer.page import Explorer, explorer

__all__ = ["Explorer", "explorer"]

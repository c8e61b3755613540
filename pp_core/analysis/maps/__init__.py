"""Maps over a grid: stability in two parameters, and the basin of attraction in two states."""

from pp_core.analysis.maps.attraction import Basin, basin
from pp_core.analysis.maps.parameter_plane import StabilityMap, stability_map

__all__ = ["Basin", "StabilityMap", "basin", "stability_map"]

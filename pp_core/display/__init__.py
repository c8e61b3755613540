"""Figures, tables and interactive views of results.

Each name is imported on first use, so that a table loads neither matplotlib nor ipywidgets.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pp_core.display.errata import findings as findings
    from pp_core.display.explorer import explorer as explorer
    from pp_core.display.figures.bifurcations import plot_bifurcations as plot_bifurcations
    from pp_core.display.figures.bifurcations import plot_eigenvalues as plot_eigenvalues
    from pp_core.display.figures.maps import plot_basin as plot_basin
    from pp_core.display.figures.maps import plot_curves as plot_curves
    from pp_core.display.figures.maps import plot_stability_map as plot_stability_map
    from pp_core.display.figures.phase_plane import plot_phase_plane as plot_phase_plane
    from pp_core.display.figures.style import PALETTE as PALETTE
    from pp_core.display.figures.style import panels as panels
    from pp_core.display.figures.style import use_style as use_style
    from pp_core.display.figures.text import show_legend as show_legend
    from pp_core.display.figures.trajectories import plot_orbit as plot_orbit
    from pp_core.display.figures.trajectories import plot_time_series as plot_time_series
    from pp_core.display.mathematics import show_equations as show_equations
    from pp_core.display.panel import panel as panel
    from pp_core.display.tables import claims_table as claims_table
    from pp_core.display.tables import conclusions_table as conclusions_table

_MODULES = {
    "PALETTE": "figures.style",
    "claims_table": "tables",
    "conclusions_table": "tables",
    "explorer": "explorer",
    "findings": "errata",
    "panel": "panel",
    "panels": "figures.style",
    "plot_basin": "figures.maps",
    "plot_bifurcations": "figures.bifurcations",
    "plot_curves": "figures.maps",
    "plot_eigenvalues": "figures.bifurcations",
    "plot_orbit": "figures.trajectories",
    "plot_phase_plane": "figures.phase_plane",
    "plot_stability_map": "figures.maps",
    "plot_time_series": "figures.trajectories",
    "show_equations": "mathematics",
    "show_legend": "figures.text",
    "use_style": "figures.style",
}

if not TYPE_CHECKING:
    __all__ = list(_MODULES)


class _LazyPackage(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __setattr__(self, name: str, value: object) -> None:
        # Importing the modules `explorer` and `panel` must not hide the functions of those names.
        if not (name in _MODULES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *_MODULES})


sys.modules[__name__].__class__ = _LazyPackage

"""`panel`: the library behind ipywidgets, for a notebook with a running kernel."""

from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

from pp_core.display.explorer.settings import Span, settings
from pp_core.errors import InputError
from pp_core.model.model import Model, State


def panel(
    model: Model,
    *,
    initial: State | None = None,
    t_end: float | None = None,
    sliders: Mapping[str, Span] | None = None,
) -> Any:
    """A widget that simulates a model, tests its equilibria and draws bifurcation diagrams.

    `sliders` is as for `explorer`. By default a run starts 5 % above an equilibrium, and `t_end`
    suits its eigenvalues.
    """
    if find_spec("ipywidgets") is None:
        raise ModuleNotFoundError("panel needs ipywidgets: pip install ipywidgets")
    if not isinstance(model, Model):
        raise InputError(f"the panel needs a Model, not {type(model).__name__}")
    from pp_core.display.widgets.board import Board

    return Board(model, settings(model, initial, t_end, sliders)).widget

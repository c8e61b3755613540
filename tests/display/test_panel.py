"""The panel, worked through its widgets; tests/browser drives it in JupyterLab."""

import sys

import ipywidgets
import pytest

from pp_core import Model
from pp_core.display import panel
from pp_core.papers.toaha.models import QUOTA


def descendants(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from descendants(child)


def control(widget, description):
    (found,) = (w for w in descendants(widget) if getattr(w, "description", "") == description)
    return found


def text(widget):
    return " ".join(w.value for w in descendants(widget) if isinstance(w, ipywidgets.HTML))


def pictures(widget):
    return [w.value for w in descendants(widget) if isinstance(w, ipywidgets.Image) and w.value]


def test_sliders_presets_diagram_and_reset():
    widget = panel(QUOTA, sliders={"H": (0, 0.3)}, t_end=100)
    opening = text(widget), pictures(widget)
    assert ">Stable<" in text(widget)

    control(widget, "H").value = 0.25
    assert "a1 &gt; 0 fails" in text(widget)
    control(widget, "Bifurcation diagram").click()
    assert ">0.24<" in text(widget)
    assert len(pictures(widget)) == 2

    control(widget, "Preset").value = "example1"
    assert "No equilibrium" in text(widget)
    assert "y reached zero" in text(widget)
    assert len(pictures(widget)) == 1  # the diagram was for other values
    control(widget, "Preset").value = "example2"
    assert control(widget, "H").value == 1.728

    control(widget, "Reset").click()
    assert (text(widget), pictures(widget)) == opening


def test_errors_are_shown_and_pass():
    widget = panel(QUOTA, sliders={}, t_end=10)
    for name, bad, words in [("α", -1, "alpha = -1 is outside"), ("y(0)", -1, "y cannot start")]:
        box = control(widget, name)
        good, box.value = box.value, bad
        assert words in text(widget)
        assert not pictures(widget)
        box.value = good
        assert words not in text(widget)
        assert pictures(widget)


def test_a_model_with_one_state_and_no_parameter():
    assert "at x = 1" in text(panel(Model({"x": "x*(1 - x)"})))


def test_missing_ipywidgets_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with pytest.raises(ModuleNotFoundError, match="panel needs ipywidgets"):
        panel(QUOTA)

"""What nbval needs for the book's notebooks, and what every test run shares."""

import gc
import os
from tempfile import TemporaryDirectory

import pytest

from pp_core.display import plotted
from pp_core.display.explorer import CODE
from pp_core.papers.audits import STORE


def pytest_configure(config):
    """The notebooks of one run share their audits. Workers inherit the folder."""
    if not hasattr(config, "workerinput"):
        folder = TemporaryDirectory()
        os.environ[STORE] = folder.name
        config.add_cleanup(folder.cleanup)


def pytest_collection_finish():
    """Spare the garbage collector the modules and tests, which would take a tenth of the run."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_collectstart(collector):
    """Of an explorer, nbval compares the model and the settings, which are all that is stored."""
    if collector.path.suffix == ".ipynb":
        collector.sanitize_patterns[CODE] = ""


def pytest_runtest_setup(item):
    """nbval skips a cell that has no execution count, so a stripped notebook would pass."""
    if item.path.suffix == ".ipynb" and item.cell.execution_count is None:
        pytest.fail("this cell has no stored output: run `make notebooks`", pytrace=False)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """nbval ignores images, so once it has passed a cell we compare what the figures plot."""
    result = yield
    if item.path.suffix == ".ipynb" and item.options["check"]:
        figures = zip(_figures(item.cell.outputs), _figures(item.test_outputs), strict=True)
        for stored, fresh in figures:
            if fresh is None:
                advice = "Call `display.use_style()` first, or see why `plotted.records` fails."
                item.raise_cell_error("A figure has no record", advice)
            if stored is None:
                item.raise_cell_error("A stored figure has no record", "Run `make notebooks`.")
            if changes := list(plotted.differences(stored, fresh)):
                item.raise_cell_error("The plotted data differ", "\n".join(changes))
    return result


def _figures(outputs):
    images = (output for output in outputs if "image/png" in output.get("data", {}))
    return [image["metadata"].get(plotted.KEY) for image in images]

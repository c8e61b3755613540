"""nbval skips a cell that has no execution count, so a stripped notebook would pass in silence."""

import pytest


def pytest_runtest_setup(item):
    if item.path.suffix == ".ipynb" and item.cell.execution_count is None:
        pytest.fail("this cell has no stored output: run `make notebooks`", pytrace=False)

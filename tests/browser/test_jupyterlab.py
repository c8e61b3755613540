"""The panel and the explorer in a real JupyterLab, on loopback."""

import json
import os
import secrets
import subprocess
import sys
import time

import nbformat
import pytest

from tests.browser.driver import PATIENCE

pytestmark = pytest.mark.browser

CELLS = (
    "from pp_core.display import explorer, panel\nfrom pp_core.papers.toaha.models import QUOTA",
    "panel(QUOTA, sliders={'H': (0, 0.3)}, t_end=300)",
    "explorer(QUOTA, sliders={'H': (0, 0.3)})",
)
OPTIONS = (
    "--no-browser",
    "--ip=127.0.0.1",
    "--port=0",
    "--expose-app-in-browser",
    "--LabApp.extension_manager=readonly",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
)


@pytest.fixture
def notebook_address(browser, tmp_path):
    """A server of its own, which reads and writes nothing of the user's."""
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [nbformat.v4.new_code_cell(source) for source in CELLS]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), tmp_path / "try.ipynb")
    token = secrets.token_hex()
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(tmp_path / name) for name in folders}
    as_root = ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [sys.executable, "-m", "jupyterlab", *OPTIONS, *as_root]
    with subprocess.Popen(command, cwd=tmp_path, env=environment | {"JUPYTER_TOKEN": token}) as lab:
        try:
            port = wait_for_port(lab, tmp_path / "JUPYTER_RUNTIME_DIR")
            yield f"http://127.0.0.1:{port}/lab/tree/try.ipynb?token={token}"
        finally:
            lab.terminate()


def wait_for_port(lab, runtime):
    deadline = time.monotonic() + PATIENCE / 1000
    while lab.poll() is None and time.monotonic() < deadline:
        for record in runtime.glob("jpserver-*.json"):
            if (text := record.read_text()).endswith("}"):
                return json.loads(text)["port"]
        time.sleep(0.1)
    pytest.fail("JupyterLab did not start")


def test_panel_and_explorer_work_in_jupyterlab(notebook_address, tab):
    page = tab.page
    page.set_viewport_size({"width": 1280, "height": 2400})
    page.goto(notebook_address)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")

    panel = page.locator(".widget-vbox").first
    panel.get_by_text("Stable", exact=True).wait_for()
    picture = panel.locator("img").first.get_attribute("src")
    track = panel.locator(".noUi-base").bounding_box()
    position = {"x": track["width"] * 0.25 / 0.3, "y": track["height"] / 2}
    panel.locator(".noUi-base").click(position=position)
    panel.get_by_text("Not stable", exact=True).wait_for()
    panel.locator(f"img:visible:not([src='{picture}'])").wait_for()

    panel.get_by_role("button", name="Bifurcation diagram").click()
    assert "0.24" in panel.get_by_role("row").filter(has_text="hopf").inner_text()
    panel.locator("img:visible").nth(1).wait_for()

    page.locator(".pp-explorer iframe").wait_for()
    (driver,) = tab.explorers()
    driver.wait_until_fitted()
    driver.slider("H").fill("0.25")
    assert driver.verdict == "Unstable"
    page.evaluate(
        "jupyterapp.commands.execute('apputils:change-theme', {theme: 'JupyterLab Dark'})"
    )
    driver.wait_for_theme("dark")

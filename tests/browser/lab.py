"""A JupyterLab server on loopback, which reads and writes nothing of the user's."""

import json
import os
import secrets
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest

from tests.browser.driver import PATIENCE

OPTIONS = (
    "--no-browser",
    "--ip=127.0.0.1",
    "--port=0",
    "--expose-app-in-browser",
    "--LabApp.extension_manager=readonly",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
)


@contextmanager
def jupyterlab(folder, **variables):
    """Serve a folder, with these environment variables. Gives the address of a file by its path."""
    token = secrets.token_hex()
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | variables | {name: str(folder / name) for name in folders}
    as_root = ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [sys.executable, "-m", "jupyterlab", *OPTIONS, *as_root]
    with subprocess.Popen(command, cwd=folder, env=environment | {"JUPYTER_TOKEN": token}) as lab:
        try:
            port = wait_for_port(lab, folder / "JUPYTER_RUNTIME_DIR")
            yield lambda path: f"http://127.0.0.1:{port}/lab/tree/{path}?token={token}"
        finally:
            lab.terminate()
            with suppress(subprocess.TimeoutExpired):
                lab.wait(timeout=10)
            lab.kill()  # it can wait for ever on a thread of its own; its kernels exit with it


def wait_for_port(lab, runtime):
    deadline = time.monotonic() + PATIENCE / 1000
    while lab.poll() is None and time.monotonic() < deadline:
        for record in runtime.glob("jpserver-*.json"):
            if (text := record.read_text()).endswith("}"):
                return json.loads(text)["port"]
        time.sleep(0.1)
    pytest.fail("JupyterLab did not start")

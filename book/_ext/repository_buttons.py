"""Sphinx extension: show the source and Binder buttons once `repository.url` is filled in."""

from sphinx.application import Sphinx
from sphinx.config import Config


def _set_buttons(_: Sphinx, config: Config) -> None:
    options = config.html_theme_options
    known = bool(options.get("repository_url"))
    options.update(use_repository_button=known, use_source_button=known, use_issues_button=known)
    options["launch_buttons"] = (
        {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"}
        if known
        else {}
    )


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _set_buttons)
    return {"parallel_read_safe": True}

"""The source and Binder buttons follow `repository.url`, in a one-page book with our settings."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
ADDRESS = "https://github.com/OWNER/NAME"
LINKS = {
    ADDRESS,
    f"{ADDRESS}/blob/main/book/page.ipynb?plain=1",
    f"{ADDRESS}/issues/new",
    "https://mybinder.org/v2/gh/OWNER/NAME/main?urlpath=lab/tree/book/page.ipynb",
}


@pytest.mark.parametrize(("url", "links"), [("", set()), (ADDRESS, LINKS)], ids=["empty", "filled"])
def test_the_buttons_need_only_the_address(tmp_path, url, links):
    book = tmp_path / "book"
    for folder in ("_ext", "_static"):
        shutil.copytree(ROOT / "book" / folder, book / folder)
    shutil.copy(ROOT / "book/references.bib", book)
    (book / "_toc.yml").write_text("format: jb-book\nroot: page\n")
    page = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("# A page")])
    page.metadata.kernelspec = {"name": "python3", "display_name": "Python", "language": "python"}
    nbformat.write(page, book / "page.ipynb")
    settings = (ROOT / "_config.yml").read_text(encoding="utf-8")
    settings = re.sub(r"(?m)^  url: .*", f'  url: "{url}"', settings)
    (tmp_path / "_config.yml").write_text(settings.replace("notebooks: force", 'notebooks: "off"'))

    command = [Path(sys.executable).with_name("jupyter-book"), "build", "book", "-W", "-q"]
    subprocess.run([*command, "--path-output", "."], cwd=tmp_path, check=True)

    html = (tmp_path / "_build/html/page.html").read_text(encoding="utf-8")
    addresses = re.findall(r'<a href="(https?://[^"]*)"', html)
    assert {address.partition("?title=")[0] for address in addresses} == links
    assert 'href="_sources/page.ipynb"' in html

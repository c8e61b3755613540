"""Start an audit of your own: write a claims file and a chapter notebook."""

import argparse
import os
from importlib.resources import files
from pathlib import Path

from pp_core.errors import InputError

_TEMPLATES = ("claims.toml", "chapter.ipynb")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="made if need be; no file is overwritten")


def run(options: argparse.Namespace) -> int:
    folder = Path(options.folder)
    targets = [folder / name for name in _TEMPLATES]
    if existing := [target for target in targets if os.path.lexists(target)]:
        raise InputError(f"{existing[0]} already exists, so nothing was written")
    written = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for target in targets:
            with target.open("xb") as file:
                written.append(target)
                file.write((files("pp_core.cli") / "templates" / target.name).read_bytes())
    except OSError as error:
        for target in written:
            target.unlink()
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None
    print(f"Wrote {targets[0]} and {targets[1]}.\nNext: pp-core verify {targets[0]}")
    return 0

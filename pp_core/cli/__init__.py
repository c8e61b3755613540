"""The command ``pp-core``. Each subcommand is a module, and loads slow libraries only to run."""

import argparse
import gc
import io
import os
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

from pp_core import __version__
from pp_core.cli import bifurcations, equilibria, export, models, new, simulate, verify
from pp_core.errors import ComputationError, InputError
from pp_core.model.names import resolve

__all__ = ["main"]

_COMMANDS = {
    module.__name__.rpartition(".")[2]: module
    for module in (verify, equilibria, bifurcations, simulate, models, new, export)
}
_NEGATIVE = re.compile(r"-([\d.(]|inf$|pi\b)")
_ASSIGNMENT = re.compile(r"\w+\s*=")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}\nSee '{self.prog} --help'.")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 for success, 1 for a failure, and 2 for bad input."""
    if argv is None:  # the process is ours: spare the collector all that the imports made
        gc.freeze()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Redirected output is a file, which is UTF-8 whatever the locale.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        status = _run(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except (InputError, ComputationError) as error:
        print(f"pp-core: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status


def _run(argv: Sequence[str]) -> int:
    if argv and not argv[0].startswith("-"):
        resolve(argv[0], _COMMANDS, "command")
    try:
        options = parser().parse_args(_prepared(argv))
    except SystemExit:  # after --help or --version
        return 0
    return int(_COMMANDS[options.command].run(options))


def parser() -> argparse.ArgumentParser:
    """The commands and their options."""
    top = _Parser(prog="pp-core", description="Audit and analyse small ODE models.")
    top.add_argument("--version", action="version", version=f"pp-core {__version__}")
    commands = top.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        summary = module.__doc__
        module.configure(
            commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        )
    return top


def _prepared(argv: Sequence[str]) -> list[str]:
    """Keep argparse from taking -1e-2 for an option, and join ``a=1 b=2`` into one list."""
    words: list[str] = []
    for word in argv:
        if words[-2:-1] in (["--set"], ["--start"], ["--initial"]) and _ASSIGNMENT.match(word):
            words[-1] += f",{word}"
        else:
            words.append(f" {word}" if _NEGATIVE.match(word) else word)
    return words

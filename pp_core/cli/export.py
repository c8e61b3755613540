"""Write a model as a model file, as LaTeX, or for XPPAUT."""

import argparse
from pathlib import Path

from pp_core.cli.options import add_model, chosen_model, chosen_state
from pp_core.cli.output import check_targets, write_files
from pp_core.errors import InputError
from pp_core.model.export import to_latex, to_toml
from pp_core.model.xpp import to_xpp

_FORMATS = {"toml": ".toml", "latex": ".tex", "ode": ".ode"}


def configure(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument(
        "--format", choices=_FORMATS, help="default: as the output's name ends, or else toml"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    parser.add_argument(
        "--initial", metavar="x=1,y=2", help="the initial state of an .ode file (default: ones)"
    )


def run(options: argparse.Namespace) -> int:
    check_targets(options.output, sources=[options.model])
    model = chosen_model(options)
    initial = chosen_state(model, options.initial, "--initial")
    form = options.format or _format_of(options.output)
    if form == "ode":
        text = to_xpp(model, initial)
    elif initial is not None:
        raise InputError("--initial applies only to --format ode")
    else:
        text = to_latex(model) if form == "latex" else to_toml(model)
    if options.output:
        write_files({options.output: text})
    else:
        print(text, end="")
    return 0


def _format_of(output: str | None) -> str:
    ending = Path(output).suffix.lower() if output else ".toml"
    for form, known in _FORMATS.items():
        if ending == known:
            return form
    raise InputError(f"{output}: give --format, or end the name in {', '.join(_FORMATS.values())}")

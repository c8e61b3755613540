"""A program that was written against release 1.0 can still make every call that it made."""

import dataclasses
import inspect
import json
from pathlib import Path
from pkgutil import resolve_name

import pytest

RELEASED = json.loads((Path(__file__).parents[1] / "fixtures/api-1.0.json").read_text("utf-8"))


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_released_arguments_still_bind(name):
    """Each is listed in order: `*` marks a keyword, `/` a position, and `?` an optional one."""
    signature = inspect.signature(resolve_name(name))
    arguments = RELEASED["calls"][name].split()
    for given in (arguments, [argument for argument in arguments if "?" not in argument]):
        by_position = [argument.strip("/?") for argument in given if "*" not in argument]
        by_keyword = {argument.strip("*?"): None for argument in given if "*" in argument}
        bound = signature.bind(*by_position, **by_keyword).arguments
        named = [argument.strip("?") for argument in given if not {"*", "/"} & set(argument)]
        assert [bound.get(argument) for argument in named] == named


@pytest.mark.parametrize("name", RELEASED["attributes"])
def test_released_attributes_are_still_there(name):
    owner = resolve_name(name)
    fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
    present = {*dir(owner), *getattr(owner, "__annotations__", ()), *(f.name for f in fields)}
    assert set(RELEASED["attributes"][name].split()) <= present

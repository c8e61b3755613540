"""Read a TOML file as people and their editors save it, and check the shape of its tables."""

import codecs
import os
import re
import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pp_core.errors import InputError
from pp_core.model.names import quoted, suggestion
from pp_core.model.tokens import error_at, plain_signs

MAX_FILE_BYTES = 1_000_000

Document = dict[str, Any]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED_PAGE = re.compile(rb"#.{0,40}?coding[:=] *(?:cp|windows-)([0-9]{3,4})")
_GARBLED_KEY = re.compile(r"^[^=#\n]{0,60}[^\w\s\0-\x7f“”][^=#\n]{0,60}=", re.MULTILINE)
_GREEK_KEY = re.compile(rb"""^[ \t]*["']?[\xc1-\xfe]+[0-9_]*["']?[ \t]*=""", re.MULTILINE)

# Strings and comments, which are left alone; then what TOML forbids although its meaning is clear.
_PIECE = re.compile(
    r"""(?P<kept> \"\"\"(?s:\\.|[^\\])*?(?:\"\"\"|\Z) | '''(?s:.)*?(?:'''|\Z)
                | "(?:\\.|[^"\\\n])*"? | '[^'\n]*'? | \#.* )
      | [“„”](?P<curly> [^“”"\n]* )[“”"]
      | (?P<word> [-+−–.\w\u0300-\u036f]+ )
      | (?P<space> [^\S\n\t] | [\u200b\ufeff] )""",
    re.VERBOSE,
)
_DECIMAL = re.compile(r"([-+]?)([0-9]*)\.([0-9]*)([eE][-+]?[0-9]+)?")
_MAX_KEY_PARTS = 8


class WrittenFloat(float):
    """A number that remembers how it was written, trailing zeros included."""

    text: str

    def __init__(self, text: str) -> None:
        self.text = text


@contextmanager
def within(place: object) -> Iterator[None]:
    """Say where a refusal arose, in front of its message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_document(path: str | os.PathLike[str]) -> Document:
    """The tables of a TOML file, whatever its encoding and line ends."""
    text = re.sub(r"\r+\n?", "\n", _decode(_read(Path(path)))).rstrip("\x1a")
    if re.search(r"[\0-\x08]", text):
        raise InputError("this is not a text file")
    text = re.sub(r"(?m)^```\w*$", "", text)  # the fence of a block pasted from Markdown
    _refuse_deep_keys(text)
    text = _PIECE.sub(_mend, text)
    try:
        return tomllib.loads(text, parse_float=WrittenFloat)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(text, str(error)) from None
    except RecursionError:
        raise InputError("its lists or tables are nested too deeply") from None
    except ValueError:
        raise InputError("it holds a number with too many digits") from None


def table(value: object, what: str, keys: Collection[str] | None = None) -> Document:
    """``value`` as a table, holding no key but ``keys`` when those are given."""
    if not isinstance(value, dict):
        raise InputError(f"{what} must be a table of name = value, not {quoted(value)}")
    for key in value:
        if keys is not None and key not in keys:
            raise InputError(f"unknown key {quoted(key)} in {what}. {suggestion(key, keys)}")
    return value


def text_of(value: object, what: str) -> str:
    """``value`` as text."""
    if not isinstance(value, str):
        raise InputError(f"{what} must be text in quotes, not {quoted(value)}")
    return value


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        siblings = [sibling.name for sibling in path.parent.glob("*.toml")]
        mend = suggestion(path.name, siblings) if siblings else ""
        raise InputError(f"there is no such file. {mend}".rstrip()) from None
    except (OSError, ValueError) as error:
        raise InputError(f"it cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"a file may have at most {MAX_FILE_BYTES:,} bytes")
    return data


def _decode(data: bytes) -> str:
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except (UnicodeError, LookupError):
        raise InputError(f"this is not text in {encoding}; save it as UTF-8") from None
    if encoding == "cp1252" and _GARBLED_KEY.search(text):
        raise InputError("its names are neither in UTF-8 nor in code page 1252; save it as UTF-8")
    return text


def _encoding(data: bytes) -> str:
    """Unicode where the bytes allow it; else the Windows page declared, or Greek, or Western."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if 0 in data[:2]:
        return "utf-16-le" if data[0] else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        if declared := _DECLARED_PAGE.match(data):
            return f"cp{declared[1].decode()}"
        return "cp1253" if _GREEK_KEY.search(data) else "cp1252"
    return "utf-8"


def _mend(piece: re.Match[str]) -> str:
    if piece["curly"] is not None:
        return f'"{piece["curly"]}"'
    if piece["space"]:
        return " "
    if piece["kept"]:
        return piece[0]
    word = plain_signs(piece["word"])
    decimal = _DECIMAL.fullmatch(word)
    if decimal and (decimal[2] or decimal[3]):
        sign, whole, fraction, exponent = decimal.groups("")
        return f"{sign}{whole or 0}.{fraction or 0}{exponent}"
    return ".".join(part if part.isascii() else f'"{part}"' for part in word.split("."))


def _refuse_deep_keys(text: str) -> None:
    """The time that tomllib takes grows with the square of the length of a dotted key."""
    bare = _PIECE.sub(lambda piece: piece["word"] or "", text)
    if any(part.count(".") >= _MAX_KEY_PARTS for part in re.split(r"[\n,=]", bare)):
        raise InputError(f"a key may have at most {_MAX_KEY_PARTS} parts")


def _syntax_error(text: str, message: str) -> InputError:
    place = re.search(r" \(at (?:line (\d+), column (\d+)|end of document)\)$", message)
    assert place is not None
    lines = text.rstrip().split("\n")
    row = min(int(place[1] or len(lines)), len(lines))
    line = lines[row - 1]
    column = min(int(place[2] or len(line) + 1) - 1, len(line))
    cause = message[: place.start()][:100]
    key, equals, value = (part.strip() for part in line.partition("#")[0].partition("="))
    if comma := re.fullmatch(r"([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)", value):
        cause, mend = "a comma in a number is ambiguous", f"Write {comma[1]}.{comma[2]}."
    elif re.search("overwrite|twice|Duplicate", cause):
        cause, mend, column = "this is given twice", "Keep one of the two.", 0
    elif derivative := re.fullmatch(r"d(\w+)/dt|(\w+)['′]", key):
        mend = f'Name the state alone: {derivative[1] or derivative[2]} = "...".'
    elif "\\" in value:
        mend = "Write plain text, not LaTeX; a backslash needs 'single quotes'."
    elif equals and value and value[0] not in "\"'[{":
        mend = 'Put a formula or a word in quotes: a = "1/3".'
    else:
        mend = "Each line is a [heading] or name = value, with its quotes and brackets closed."
    return error_at(line, column, f"line {row}: {cause[0].lower()}{cause[1:]}", mend)

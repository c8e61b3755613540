"""Expressions as LaTeX, with each name set as its owner would write it."""

import re

import sympy as sp

from pp_core.model.names import GREEK, continues_name, plain

_ACCENTS = {
    **{accent: rf"\{accent}{{%s}}" for accent in ("bar", "tilde", "hat", "dot")},
    "prime": "{%s}'",
    "star": "{%s}^{*}",
}
_WORDS = [*GREEK.values(), "varepsilon", "varphi", "vartheta", "ell"]
_LETTER = "|".join([*_WORDS, *map(str.capitalize, GREEK.values()), r"[^\W\d_]"])
_ACCENTED = re.compile(rf"({_LETTER})(\d*)_?({'|'.join(_ACCENTS)})(?![a-z])(.*)")


def latex(expression: sp.Basic) -> str:
    """LaTeX for an expression or matrix."""
    names = {
        symbol: _name(symbol.name)
        for symbol in getattr(expression, "free_symbols", ())
        if type(symbol) is sp.Symbol
        and symbol.name[:1].isalpha()
        and all(map(continues_name, symbol.name))
    }
    return str(sp.latex(expression, symbol_names=names))


def _name(name: str) -> str:
    r"""``alpha1`` is ``\alpha_{1}``, ``Xbar`` is ``\bar{X}``, and a word stays one word."""
    name = plain(name)
    if accented := _ACCENTED.fullmatch(name):
        letter, digits, accent, rest = accented.groups()
        stem, rest = _ACCENTS[accent] % _word(letter), f"{digits}_{rest}"
    else:
        word, rest = re.split(r"(?=[\d_]|$)", name, maxsplit=1)
        stem = _word(word)
    subscript = ",".join(_word(part) for part in rest.split("_") if part)
    return f"{stem}_{{{subscript}}}" if subscript else stem


def _word(word: str) -> str:
    if not word.isascii():
        return rf"\text{{{word}}}"
    if re.fullmatch(_LETTER, word):
        return str(sp.latex(sp.Symbol(word)))
    return word if word.isdigit() else rf"\mathit{{{word}}}"

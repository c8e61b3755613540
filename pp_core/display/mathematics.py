"""Formulas, and prose that holds them, as Markdown that fits the page."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from pp_core.audit.algebra import expression
from pp_core.formatting import Markup, escape
from pp_core.model.latex import latex
from pp_core.model.names import GREEK
from pp_core.model.typeset import typed_terms

LINE_WIDTH = 56
"""The widest line of a displayed formula, in the units of `width`."""

_MATHS = re.compile(r"\$([^$`]+)\$")
_ACTIVE = re.compile(
    r"\\(href|url|style|class|cssId|data|require|unicode|mmlToken|[gex]?def|let|(re)?new[a-z]+)\b"
)
_LETTERS = {word: letter for letter, word in GREEK.items()}
_SPELT = re.compile(rf"\b({'|'.join(_LETTERS)})(\d*)\b")
_INDEXED = re.compile(r"\b([a-z](?=\d\d?$)|[A-Za-z](?=\d\d? (?:[=≤≥]|\\[<>])))(\d+)")
_SCIENTIFIC = re.compile(r"\b(\d+(?:\.\d+)?)e(?:(-)|\+)0*(\d+)\b")
_MINUS = re.compile(r"(?<=[\s(=])-(?=\d)")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_RELATIONS = str.maketrans({"<": r"\lt ", ">": r"\gt ", "|": r"\vert "})


@dataclass(frozen=True, repr=False)
class Shown:
    """Markdown for a notebook, with the plain text that stands for it elsewhere."""

    markdown: str
    plain: str

    def __repr__(self) -> str:
        return self.plain

    def _repr_markdown_(self) -> str:
        return self.markdown


def _power_of_ten(number: re.Match[str]) -> str:
    mantissa, sign, exponent = number.groups("")
    factor = "" if mantissa == "1" else f"{mantissa}×"
    return f"{factor}10{(sign + exponent).translate(_SUPERSCRIPTS)}"


def _typeset(words: str) -> str:
    """What was written for a terminal, as in print: alpha1 = -2e-05 becomes α₁ = −2×10⁻⁵."""
    words = _SPELT.sub(lambda m: _LETTERS[m[1]] + m[2].translate(_SUBSCRIPTS), words)
    words = _INDEXED.sub(lambda m: m[1] + m[2].translate(_SUBSCRIPTS), words)
    return _MINUS.sub("−", _SCIENTIFIC.sub(_power_of_ten, words))


def prose(text: str) -> Markup:
    """Text on one line, inert but for mathematics between dollar signs."""
    pieces = _MATHS.split(" ".join(text.split()))
    for index, piece in enumerate(pieces):
        if index % 2 and not _ACTIVE.search(piece):
            pieces[index] = f"${piece.translate(_RELATIONS).strip()}$"
        elif piece.strip():
            pieces[index] = _typeset(piece.replace(piece.strip(), escape(piece)))
    return Markup("".join(pieces))


def width(formula: Any) -> float:
    """Roughly how many letters wide a formula is when typeset."""
    if isinstance(formula, sp.MatrixBase):
        return sum(2 + max(map(width, formula[:, j])) for j in range(formula.cols))
    if formula.is_Symbol:
        return 1.6
    if formula.is_Number:
        return max(map(len, str(formula).split("/")))
    if formula.is_Add:
        return sum(map(width, formula.args)) + 2 * (len(formula.args) - 1)
    if formula.is_Mul or formula.is_Pow:
        top, bottom = sp.fraction(formula)
        if bottom != 1:
            return 0.5 + max(width(top), width(bottom))
        if formula.is_Pow:
            return width(formula.base) + 0.6 + 1.5 * bool(formula.base.is_Add)
        return sum(
            width(factor) + 1.5 * bool(factor.is_Add) for factor in formula.args if factor != -1
        )
    return 3 + sum(map(width, formula.args))


def _pieces(formula: sp.Expr, room: float) -> list[tuple[str, float]]:
    """LaTeX fragments, with their widths, between which a line may break."""
    if width(formula) <= room or not (formula.is_Add or formula.is_Mul):
        return [(latex(formula), width(formula))]
    if formula.is_Add:
        pieces = []
        for position, term in enumerate(formula.as_ordered_terms()):
            (first, size), *rest = _pieces(term, room)
            sign = "+ " if position and not first.startswith("-") else ""
            pieces += [(sign + first, size + 2), *rest]
        return pieces
    widest = max(formula.args, key=width)
    if not widest.is_Add or width(widest) <= room - 4:
        return [(latex(formula), width(formula))]
    factor = sp.Mul(*(argument for argument in formula.args if argument != widest))
    front = "-" if factor == -1 else latex(factor)
    front = rf"\left({front}\right)" if factor.is_Add else front
    (first, opening), *inner, (last, closing) = _pieces(widest, room - 4)
    start = rf"{front} \Bigl[ {first}", width(factor) + opening + 1
    return [start, *inner, (rf"{last} \Bigr]", closing + 1)]


def inline(formula: Any) -> str:
    """LaTeX on one line; text keeps the order in which it was typed."""
    return (
        " ".join(typed_terms(formula)) if isinstance(formula, str) else latex(expression(formula))
    )


def _broken(formula: Any) -> str:
    shown = expression(formula)
    if not isinstance(shown, sp.Expr) or shown.is_Matrix or width(shown) <= LINE_WIDTH:
        return inline(formula)
    lines, used = [""], 0.0
    for piece, size in _pieces(shown, LINE_WIDTH):
        if used and used + size > LINE_WIDTH:
            lines.append("")
            used = 0
        lines[-1] += f" {piece}"
        used += size
    return " \\\\[2pt]\n&\\quad {}".join(lines).strip()


def _rows(name: str, formula: Any, relation: str) -> list[str]:
    shown = expression(formula)
    if isinstance(shown, sp.MatrixBase) and width(shown) > 1.2 * LINE_WIDTH:
        return [
            f"{{{name}}}_{{{i + 1}{j + 1 if shown.cols > 1 else ''}}} "
            f"&{relation} {_broken(shown[i, j])}"
            for i in range(shown.rows)
            for j in range(shown.cols)
        ]
    return [f"{name} &{relation} {_broken(formula)}"]


def displayed(formulas: Mapping[str, Any], relation: str = "=") -> str:
    """One aligned display. Long sums are broken, and a wide matrix is listed by entry."""
    rows = [row for name, formula in formulas.items() for row in _rows(name, formula, relation)]
    return "$$\n\\begin{aligned}\n" + " \\\\[4pt]\n".join(rows) + "\n\\end{aligned}\n$$"


def show_equations(formulas: Mapping[str, Any]) -> Shown:
    """Equations for a notebook, from the LaTeX of each left side and the formula on its right."""
    plain = "\n".join(f"{name} = {expression(formula)}" for name, formula in formulas.items())
    return Shown(displayed(formulas), plain)

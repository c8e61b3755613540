"""Expressions as LaTeX."""

import sympy as sp


def latex(expression: sp.Basic) -> str:
    """LaTeX for an expression or matrix."""
    return str(sp.latex(expression))

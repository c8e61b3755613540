"""All the equilibria of a model, with no guess."""

from pp_core.analysis.equilibria.results import Equilibria, Equilibrium
from pp_core.analysis.equilibria.search import equilibria

__all__ = ["Equilibria", "Equilibrium", "equilibria"]

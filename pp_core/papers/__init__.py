"""The five papers: their models, parameter sets and claims."""

from importlib import import_module
from typing import TYPE_CHECKING

from pp_core.model import Model
from pp_core.model.names import resolve

if TYPE_CHECKING:
    from pp_core.audit import Paper

__all__ = ["IDS", "builtin_model", "builtin_models", "load_paper"]

IDS = ("toaha", "khan1998", "bhatt2005", "sooknanan2012", "jaju2013")


def _models(paper_id: str) -> dict[str, Model]:
    return dict(import_module(f"{__name__}.{paper_id}.models").MODELS)


def load_paper(paper_id: str) -> "Paper":
    """A paper with its claims, none of them computed yet."""
    paper: Paper = import_module(f"{__name__}.{resolve(paper_id, IDS, 'paper')}.paper").PAPER
    return paper


def builtin_models() -> dict[str, Model]:
    """Every paper's models, by name."""
    return {name: model for paper_id in IDS for name, model in _models(paper_id).items()}


def builtin_model(name: str) -> Model:
    """One model by name; a paper's id alone gives its main model."""
    paper_id = name.partition("-")[0]
    models = _models(paper_id) if paper_id in IDS else builtin_models()
    if name == paper_id and paper_id in IDS:
        return next(iter(models.values()))
    return models[resolve(name, tuple(models), "built-in model")]

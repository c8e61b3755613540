"""A figure as the bytes of an image file, drawn without a screen."""

import io
from collections.abc import Callable
from typing import cast

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pp_core.display.figures.style import use_style


def rendered(draw: Callable[[], Axes], image_format: str) -> bytes:
    """The whole figure of the axes that ``draw`` gives, in the book's style."""
    plt.switch_backend("agg")
    with plt.rc_context():
        use_style()
        figure = cast(Figure, draw().figure)
        image = io.BytesIO()
        figure.savefig(image, format=image_format, dpi=160)
    plt.close(figure)
    return image.getvalue()

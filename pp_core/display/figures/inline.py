"""Mathematics as images inside a web page, which then needs neither a script nor a font."""

import base64
import io
import re
from functools import cache
from html import escape

from matplotlib import rc_context
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import math_to_image

_POINTS = 12.5


@cache
def maths_image(latex: str, alternative: str) -> str:
    """An ``<img>`` on the text's baseline; or the alternative text, if it cannot be set."""
    image = io.BytesIO()
    latex = re.sub(r"\\([lg]e|ne)(?![a-z])", r"\\\1q", latex).replace(r"\tfrac", r"\frac")
    try:
        with rc_context({"mathtext.fontset": "cm", "savefig.transparent": True}):
            depth = math_to_image(f"${latex}$", image, FontProperties(size=_POINTS), format="svg")
    except (ValueError, RecursionError):
        return f"<code>{escape(alternative)}</code>"
    source = f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
    style = f"vertical-align:{-depth:.1f}pt"
    return f'<img class="maths" alt="{escape(alternative)}" style="{style}" src="{source}">'


def with_maths(text: str) -> str:
    """Prose as HTML, with what stands between dollar signs typeset."""
    pieces = re.split(r"\$([^$]+)\$", text)
    return "".join(maths_image(p, p) if k % 2 else escape(p) for k, p in enumerate(pieces))

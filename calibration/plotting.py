"""One look for every figure, drawn without pyplot."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

INK = "#1d2733"
MUTED = "#66727f"
FAINT = "#e6eaee"
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
"""Okabe and Ito's, which colour-blind readers can tell apart."""

_STYLE = {
    "font.size": 9,
    "text.color": INK,
    # Names come from users' files, and "$" in one must stay text.
    "text.parse_math": False,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "online-bci",
}


@contextmanager
def figure_style() -> Iterator[None]:
    """Draw and save inside this. The user's own matplotlib settings are set aside, and come back after."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The viewer's fonts draw an SVG's text.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def panels(rows: int, columns: int, size_in: tuple[float, float], **options: Any) -> tuple[Figure, Any]:
    """A figure and its (rows, columns) axes."""
    figure = Figure(figsize=size_in, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def svg(figure: Figure) -> bytes:
    content = io.BytesIO()
    figure.savefig(
        content, format="svg", dpi=150, metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"])
    )
    return content.getvalue()

"""Matplotlib figures in the pages' style, as inline SVG or as files. Users' text is never read as TeX."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import matplotlib as mpl
from markupsafe import Markup
from matplotlib.figure import Figure

from hmrcmpsp.files import replacing

INK, MUTED, RULE = "#1c2733", "#5b6875", "#dde3e9"
BLUE, RED, GREEN, AMBER = "#3572b0", "#c8452d", "#23825d", "#b97a0a"
PALETTE = (BLUE, RED, GREEN, AMBER, "#7a55a8", "#2a9aa8", "#b04f86", MUTED)
_DPI = 130
_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "hmrcmpsp",
    "font.size": 9,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": RULE,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
}


@contextmanager
def new_figure(
    width: float = 9, height: float = 3, *, layout: Literal["constrained"] | None = "constrained"
) -> Iterator[Figure]:
    """A figure of that many inches. Draw it, and call `inline_svg` or `save_figure`, inside the block."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        yield Figure(figsize=(width, height), layout=layout)


def inline_svg(figure: Figure, description: str) -> Markup:
    """The figure as an element of a page; `description` is what a screen reader says."""
    stream = io.StringIO()
    figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    # Matplotlib's style element would apply to the whole page.
    svg = re.sub(r"<style.*?</style>", "", stream.getvalue(), count=1, flags=re.DOTALL)
    body = svg[svg.index(">", svg.index("<svg")) + 1 :]
    width, height = figure.get_size_inches() * 72
    opening = Markup('<svg class="plot" role="img" aria-label="{}" viewBox="0 0 {:g} {:g}">')
    return opening.format(description, width, height) + Markup(body)


def save_figure(figure: Figure, path: Path) -> None:
    """Write an .svg or a .png atomically."""
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=_DPI, metadata={"Date": None})

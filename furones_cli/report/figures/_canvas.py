"""The style of every figure, and its rendering to bytes. Importing this loads no Matplotlib."""

import importlib.util
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from furones_cli._errors import InputError
from furones_cli.formats.core._escape import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = ("svg", "png", "pdf")
# This is Okabe and Ito's palette, which suits colour-blind readers. Dark and light alternate.
COLOURS = ("#0072B2", "#E69F00", "#000000", "#56B4E9", "#D55E00", "#009E73", "#CC79A7", "#999999")
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A $ in a name does not start a formula.
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "pdf.fonttype": 42,  # This means TrueType. Publishers refuse the default, Type 3.
    "svg.fonttype": "none",
    "svg.hashsalt": "furones",
    "font.size": 9,
    "hatch.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
}


def has_matplotlib() -> bool:
    return importlib.util.find_spec("matplotlib") is not None


def require_matplotlib(user: str) -> None:
    if not has_matplotlib():
        raise InputError(f"{user} needs the plot extra: pip install matplotlib")


@contextmanager
def styled() -> Iterator[None]:
    """Apply the common style to the figures that are made or saved inside the block."""
    import matplotlib

    # A glyph that the font lacks is drawn as a box; that is warning enough.
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        yield


def render(figure: "Figure", kind: str) -> bytes:
    """Return the figure as the bytes of an SVG, PNG or PDF file that carries no date."""
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with styled():
        figure.savefig(buffer, format=kind, dpi=160, metadata=undated)
    return buffer.getvalue()


def label(name: object, most: int = 32) -> str:
    """Return a name as printable text of at most `most` characters."""
    text = printable(name)
    return text if len(text) <= most else text[: most - 3] + "..."

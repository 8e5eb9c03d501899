"""What the report's charts and the pictures of problems share."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.figure import Figure

_STYLE = {
    "text.parse_math": False,  # A name with dollar signs stays text.
    "svg.fonttype": "none",
    "svg.hashsalt": "rcbench",
    "font.size": 10,
    "axes.edgecolor": "#888888",
    "legend.frameon": False,
}
#: Leaving out the date makes the same picture the same bytes.
FORMATS: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def style() -> Iterator[None]:
    """Draw and render within this, so that the user's matplotlibrc has no say."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def render(figure: Figure, extension: str) -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format=extension, dpi=120, metadata=FORMATS[extension])
    return data.getvalue()


def caption(text: str, width: int) -> str:
    """A user's text, cut to fit, and with no character that SVG forbids."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= width else f"{text[: width // 2 - 1]}…{text[-width // 2 :]}"

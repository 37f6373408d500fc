"""Provides what all pictures share: colours, fonts that have the user's letters, and saving as bytes."""

import io
import os
import textwrap
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.files.storage import check_writable, split_suffix

INK, ACCENT, FAINT = "#1d2329", "#1b5e9e", "#aeb3ba"
_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_TITLE_WIDTH = 80
"""A title is wrapped at this many letters, so that it is no wider than the figure."""


def check_plot_path(path: str | os.PathLike[str]) -> None:
    """Check that `plot_spanner` will accept a path, so that a mistake shows before a long solve.

    Nothing is written and nothing is returned.

    Args:
        path: The path or URL that is to be written. Of a URL, only the extension is checked.

    Raises:
        InputError: The path does not end in .png, .svg, .pdf, .jpg or .jpeg, it is a folder, or its folder is
            missing or read-only.

    Example:
        >>> check_plot_path("plan.svg")
    """
    name = os.fspath(path)
    suffix, compression = split_suffix(name)
    if suffix not in _PICTURES or compression:
        raise InputError(
            f"{name}: the extension names no kind of picture; end it in .png, .svg, .pdf or .jpg"
        )
    check_writable(name)


def picture_kind(path: str | os.PathLike[str]) -> str:
    """Check `path`, and return the kind of picture that its extension names, such as "png"."""
    check_plot_path(path)
    return split_suffix(os.fspath(path))[0][1:]


@dataclass
class Picture:
    """A picture is a matplotlib `figure` that will be saved as the given `kind`, such as "png".

    `lacking` holds the letters that cannot be drawn, because no installed font has them or because an old
    matplotlib would garble their script. `notices` say which texts had to change.
    """

    figure: Any
    kind: str
    lacking: set[str]
    notices: list[str] = field(default_factory=list)

    def spelt(self, text: str) -> str:
        """Return `text` as it can be drawn, with a question mark for each lacking letter."""
        text = visible(text)
        drawn = "".join("?" if letter in self.lacking else letter for letter in text)
        if drawn != text:
            self.tell_of_lacking(f"{text!r} is drawn as {drawn!r}")
        return drawn

    def tell_of_lacking(self, outcome: str) -> None:
        self.notices.append(
            f"no installed font can draw some of the picture's letters, so {outcome}; write .svg, which "
            "leaves them to the viewer's fonts"
        )

    def title(self, axes: Any, text: str) -> None:
        lines = (textwrap.fill(self.spelt(line), _TITLE_WIDTH) for line in text.splitlines())
        axes.set_title("\n".join(lines), color=INK)

    def to_bytes(self) -> bytes:
        """Return the content of the picture's file. The page grows to hold whatever sticks out."""
        data = io.BytesIO()
        self.figure.savefig(data, format=self.kind, dpi=150, bbox_inches="tight", pad_inches=0.15)
        return data.getvalue()


@contextmanager
def drawing(kind: str, size: tuple[float, float], texts: Iterable[str]) -> Iterator[Picture]:
    """Yield an empty picture of `size` inches, with fonts for the letters of `texts`.

    Inside the block, a $ is drawn as it is and does not start a formula.
    """
    import matplotlib
    from matplotlib.figure import Figure

    families, lacking = _fonts(set(visible("".join(texts))))
    settings: dict[Any, Any] = {"font.family": families, "text.parse_math": False, "text.usetex": False}
    if kind == "svg" and lacking:
        settings |= {"svg.fonttype": "none", "font.family": [*families, "sans-serif"]}
        lacking = set()
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield Picture(Figure(figsize=size, layout="constrained"), kind, lacking)


def visible(text: str) -> str:
    """Return `text` without unprintable characters, and with a plain space for any kind of white space."""
    return "".join(" " if letter.isspace() else letter * letter.isprintable() for letter in text)


def _fonts(letters: set[str]) -> tuple[list[str], set[str]]:
    """Return installed font families that together cover `letters`, and the letters that cannot be drawn."""
    import matplotlib
    from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font

    # Before 3.11, matplotlib sets letters one by one from the left, which garbles Arabic or Hindi.
    unshaped = set(filter(_needs_shaping, letters)) if matplotlib.__version_info__ < (3, 11) else set()
    regular = {font.name for font in fontManager.ttflist if font.style == "normal" and font.weight == 400}
    families: list[str] = []
    for family in ("DejaVu Sans", *sorted(regular, key=lambda name: ("Sans" not in name, name))):
        if families and not letters:
            break
        if not family.startswith(("Last Resort", "cm", "STIXNonUnicode")):  # placeholders or symbols
            known = get_font(findfont(FontProperties(family=[family]))).get_charmap()
            if (found := {letter for letter in letters if ord(letter) in known}) or not families:
                families.append(family)
                letters = letters - found
    return families, letters | unshaped


def _needs_shaping(letter: str) -> bool:
    """Return whether `letter` is written from right to left, or combines with its neighbour."""
    return unicodedata.bidirectional(letter) in ("R", "AL") or unicodedata.category(letter) == "Mc"

"""What every picture shares: its colours, fonts that have the user's letters, and its way into a file."""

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


def check_plot_path(path: str | os.PathLike[str]) -> None:
    """Refuse a path that `plot_spanner` would, before any work is done for it."""
    name = os.fspath(path)
    suffix, compression = split_suffix(name)
    if suffix not in _PICTURES or compression:
        raise InputError(
            f"{name}: the extension names no kind of picture; end it in .png, .svg, .pdf or .jpg"
        )
    check_writable(name)


def picture_kind(path: str | os.PathLike[str]) -> str:
    """Such as png."""
    check_plot_path(path)
    return split_suffix(os.fspath(path))[0][1:]


@dataclass
class Picture:
    """A `figure` to draw on. No font has the `lacking` letters, and `notices` say what came of that."""

    figure: Any
    kind: str
    lacking: set[str]
    notices: list[str] = field(default_factory=list)

    def spelt(self, text: str) -> str:
        """`text` as it can be drawn, with a question mark for each lacking letter."""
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
        """The page grows to hold whatever sticks out."""
        data = io.BytesIO()
        self.figure.savefig(data, format=self.kind, dpi=150, bbox_inches="tight", pad_inches=0.15)
        return data.getvalue()


@contextmanager
def drawing(kind: str, size: tuple[float, float], texts: Iterable[str]) -> Iterator[Picture]:
    """A picture of `size` inches that will show the `texts`, in which $ starts no formula."""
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
    """Without control characters, and with a plain space for any other."""
    return "".join(" " if letter.isspace() else letter * letter.isprintable() for letter in text)


def _fonts(letters: set[str]) -> tuple[list[str], set[str]]:
    """Installed families that have the `letters` between them, and the letters that none can draw."""
    import matplotlib
    from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font

    # Before 3.11, matplotlib sets letters one by one from the left, which garbles Arabic or Hindi.
    unshaped = set(filter(_needs_shaping, letters)) if matplotlib.__version_info__ < (3, 11) else set()
    regular = {font.name for font in fontManager.ttflist if font.style == "normal" and font.weight == 400}
    families: list[str] = []
    for family in ("DejaVu Sans", *sorted(regular, key=lambda name: ("Sans" not in name, name))):
        if families and not letters:
            break
        if not family.startswith(("Last Resort", "cm", "STIXNonUnicode")):  # placeholders, or symbols
            known = get_font(findfont(FontProperties(family=[family]))).get_charmap()
            if (found := {letter for letter in letters if ord(letter) in known}) or not families:
                families.append(family)
                letters = letters - found
    return families, letters | unshaped


def _needs_shaping(letter: str) -> bool:
    return unicodedata.bidirectional(letter) in ("R", "AL") or unicodedata.category(letter) == "Mc"

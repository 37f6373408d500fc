"""Gives a column of text its type, whichever way its numbers are punctuated."""

import re
import unicodedata
from typing import Any

from mecs_tasks.graphs.spreadsheet import from_spreadsheet
from mecs_tasks.graphs.values import NUMBER, parse_number, plain

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\\n"}
_TRUTH = {"true": True, "false": False}
_GAPS = " '’"


def _punctuated(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands}{_GAPS}][0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_STYLES = {".": _punctuated(".", ","), ",": _punctuated(",", ".")}
_PLAIN = re.compile(rf"(?:{NUMBER}\n)*+")
_PADDED = re.compile(r"^0[0-9]+$", re.M)

Doubt = tuple[int, str]
"""The index of a value that keeps a column from being read as numbers, and the remedy."""


def is_numeral(cell: str) -> bool:
    return any(style.fullmatch(_tidy(cell)) for style in _STYLES.values())


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def typed_values(
    cells: list[str], decimal: str | None, delimiter: str | None
) -> tuple[list[Any], Doubt | None]:
    """Numbers if all `cells` are numbers or missing, else flags, else text. Codes such as 007 stay text.

    The decimal mark is the one that fits every cell. Both do in 1,234: a file with semicolons then has a
    decimal comma, and any other file a decimal point. The opposite cases are left to the user.
    """
    joined = "\n".join(cells) + "\n"
    single_lines = joined.count("\n") == len(cells)
    if (
        single_lines
        and decimal != ","
        and delimiter != ";"
        and _PLAIN.fullmatch(joined)
        and not _PADDED.search(joined)
    ):
        if "e" not in joined and "E" not in joined and max(map(len, cells)) <= 30:
            return [float(cell) if "." in cell else int(cell) for cell in cells], None
        return [plain(parse_number(cell)) for cell in cells], None
    texts = [from_spreadsheet(str(cell)) or None for cell in cells]
    present = {at: _tidy(cell) for at, cell in enumerate(cells) if not is_missing(cell.strip())}
    if present and all(cell.lower() in _TRUTH for cell in present.values()):
        return [_TRUTH.get(cell.strip().lower()) for cell in cells], None
    misfits = {
        mark: [at for at, cell in present.items() if not style.fullmatch(cell)]
        for mark, style in _STYLES.items()
        if decimal in (None, mark)
    }
    marks = [mark for mark, found in misfits.items() if not found]
    if not marks:
        fewest = min(misfits.values(), key=len)
        return texts, (fewest[0], "give every edge a plain number, with one decimal mark throughout")
    if not present or _PADDED.search(joined):
        return texts, None
    if len(marks) == 2:
        usual, other = ",." if delimiter == ";" else ".,"
        marks = [usual]
        if marked := [at for at, cell in present.items() if other in cell]:
            return texts, (marked[0], "that can be read in two ways: give --decimal point or --decimal comma")
    bare = str.maketrans(marks[0], ".", _GAPS + ".,".replace(marks[0], ""))
    return [
        plain(parse_number(present[at].translate(bare))) if at in present else None
        for at in range(len(cells))
    ], None


def _tidy(cell: str) -> str:
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-").strip()

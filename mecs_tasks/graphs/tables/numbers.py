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
_MONEY = "[$€£¥₹]|EUR|USD|GBP|CHF|[DNS][EKO]K|PLN|kr"
_USUAL = rf"[kM]?(?:{_MONEY})|[Kkcm]?m|KM|mi|ft|m?s|min|h|%|[kMGT](?:W|VA?|B|b\S*)"
_UNIT = re.compile(rf"({_MONEY}) ?(.*\d)|(.*\d)(?: ?({_USUAL})| ([a-zμ°]\D{{0,11}}))")  # not 4B, or 5 Ave

Doubt = tuple[int, str]
"""The index of a value that keeps a column from being read as numbers, and the remedy."""


def is_numeral(cell: str) -> bool:
    return any(style.fullmatch(_tidy(cell)) for style in _STYLES.values())


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def split_unit(cell: str) -> tuple[str, str]:
    """The number and the unit of a cell such as 4.5 km or $12. Any other cell comes back with no unit."""
    match = _UNIT.fullmatch(cell := _tidy(cell))
    if match and is_numeral(number := match[2] or match[3]):
        return number, match[1] or match[4] or match[5]
    return cell, ""


def typed_values(
    cells: list[str], decimal: str | None, delimiter: str | None
) -> tuple[list[Any], Doubt | None]:
    """Numbers if all `cells` are numbers or missing, else flags, else text. Codes such as 007 stay text.

    The decimal mark is the one that fits every cell. Both do in 1,234: a file with semicolons then has a
    decimal comma, and any other file a decimal point. The opposite cases are left to the user, but for
    money, which has no three decimals. One unit throughout is left out.
    """
    joined = "\n".join(cells) + "\n"
    padded = _PADDED.search(joined)
    pointed = decimal != "," and delimiter != ";" and joined.count("\n") == len(cells)
    if pointed and not padded and _PLAIN.fullmatch(joined):
        if "e" not in joined and "E" not in joined and max(map(len, cells)) <= 30:
            return [float(cell) if "." in cell else int(cell) for cell in cells], None
        return [plain(parse_number(cell)) for cell in cells], None
    texts = [from_spreadsheet(str(cell)) or None for cell in cells]
    present = {at: _tidy(cell) for at, cell in enumerate(cells) if not is_missing(cell.strip())}
    if present and all(cell.lower() in _TRUTH for cell in present.values()):
        return [_TRUTH.get(cell.strip().lower()) for cell in cells], None
    split = {at: split_unit(cell) for at, cell in present.items()}
    if unit := next((unit for _, unit in split.values() if unit), ""):
        if odd := [at for at, (number, own) in split.items() if own != unit and (own or number != "0")]:
            return texts, (odd[0], f"other edges are in {unit}, so give all as numbers in one unit")
        present = {at: number for at, (number, _) in split.items()}
    misfits = {
        mark: [at for at, cell in present.items() if not style.fullmatch(cell)]
        for mark, style in _STYLES.items()
        if decimal in (None, mark)
    }
    marks = [mark for mark, found in misfits.items() if not found]
    if not marks:
        fewest = min(misfits.values(), key=len)
        return texts, (fewest[0], "give every edge a plain number, with one decimal mark throughout")
    if not present or padded:
        return texts, None
    if len(marks) == 2:
        usual, other = ",." if delimiter == ";" else ".,"
        marks, unclear = [usual], usual if re.fullmatch(_MONEY, unit) else other
        if marked := [at for at, cell in present.items() if unclear in cell]:
            return texts, (marked[0], "that can be read in two ways: give --decimal point or --decimal comma")
    bare = str.maketrans(marks[0], ".", _GAPS + ".,".replace(marks[0], ""))
    return [plain(parse_number(present.get(at, "").translate(bare))) for at in range(len(cells))], None


def _tidy(cell: str) -> str:
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-").strip()

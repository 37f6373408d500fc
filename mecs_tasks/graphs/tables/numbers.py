"""Gives a column of text its type, and reads numbers with any decimal mark, grouping, unit or currency."""

import re
import unicodedata
from typing import Any

from mecs_tasks.graphs.files.spreadsheet import from_spreadsheet
from mecs_tasks.graphs.tables.currencies import LIKE_A_LABEL, MONEY, THREE_DECIMALS
from mecs_tasks.graphs.values import NUMBER, parse_number, plain

# These are compared in lower case. The last one is how databases export a null.
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\\n"}
_TRUTH = {"true": True, "false": False}
_GAPS = " '’"
"""These characters group thousands under either decimal mark."""


def _punctuated(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands}{_GAPS}][0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_STYLES = {".": _punctuated(".", ","), ",": _punctuated(",", ".")}
"""This maps each decimal mark to the pattern of a number that uses it."""

_PLAIN = re.compile(rf"(?:{NUMBER}\n)*+")
_PADDED = re.compile(r"^0[0-9]+$|^0[0-9]{9}", re.M)  # a code such as 007, or binary geometry in hex
_MONEY = re.compile(MONEY)
_MEASURE = re.compile(
    rf"[kM](?:{MONEY})|[Kkcm]?m|KM|mi|ft|m?s|min|h|%|[kMGT](?:W|VA?|B|b\S*)"
    r"|(?:mile|(?:kilo)?met(?:er|re)|sec(?:ond)?|min(?:ute)?|hour|hr|day)s?|kg|t|km/h|mph|[μu]s"
)
"""This matches known units that often have three decimals: measures, and money in thousands or millions."""

_UNIT = re.compile(
    rf"({MONEY}|{THREE_DECIMALS}) ?([-+.,\d](?:.*\d)?)"
    rf"|(.*\d)(?: ?({MONEY}|{THREE_DECIMALS}|{_MEASURE.pattern})| ([a-zμ°]\D{{0,11}}))"  # but not 4B or 5 Ave
)
_LETTERED = re.compile(rf"({LIKE_A_LABEL}) ?(\d.*)")
_AS_A_PRICE = re.compile(r"\d(?:[ .,]\d{3}|[.,]\d\d)$")
_NO_CENTS = re.compile(r"(?<=\d[.,])[-–]+(?=\D*$)")  # 1 200,- Kč
_LAKHS = re.compile(r"\d\d?(?:,\d\d)+,\d{3}(?:\.\d+)?")  # India's 1,20,000

Doubt = tuple[int, str]
"""A doubt is the index of a value that keeps a column from being read as numbers, and the advice for it."""


def is_numeral(cell: str) -> bool:
    """Return whether `cell` is a number without a unit, under either decimal mark."""
    return any(style.fullmatch(_tidy(cell)) for style in _STYLES.values())


def is_missing(cell: str) -> bool:
    """Return whether `cell` is empty, or is a word such as NA that software writes for a missing value."""
    return cell.lower() in _MISSING


def split_unit(cell: str) -> tuple[str, str]:
    """Split a cell such as 4.5 km or $12 into its number and its unit. Any other cell has an empty unit."""
    cell = _tidy(cell)
    if match := _UNIT.fullmatch(_NO_CENTS.sub("00", cell)):
        number = match[2] or match[3]
        if is_numeral(number := number.replace(",", "") if _LAKHS.fullmatch(number) else number):
            return number, match[1] or match[4] or match[5]
    return cell, ""


def _split_units(cells: dict[int, str]) -> dict[int, tuple[str, str]]:
    """Split each cell into its number and its unit.

    A letter such as R counts as a currency only if every cell has a letter, and some cell looks like a price.
    """
    if all(map(_LETTERED.fullmatch, cells.values())) and any(map(_AS_A_PRICE.search, cells.values())):
        return {at: (m[2], m[1]) for at, cell in cells.items() if (m := _LETTERED.fullmatch(cell))}
    return {at: split_unit(cell) for at, cell in cells.items()}


def _unclear_marks(unit: str, usual: str, other: str) -> str:
    """Return the marks that leave a number such as 1.200 in doubt, by the rules of `typed_values`."""
    if _MONEY.fullmatch(unit) or re.fullmatch(LIKE_A_LABEL, unit):
        return usual
    return other if not unit or _MEASURE.fullmatch(unit) else usual + other


def typed_values(
    cells: list[str], decimal: str | None, delimiter: str | None
) -> tuple[list[Any], Doubt | None]:
    """Return the `cells` as numbers, as true and false, or else as text, with any doubt about numbers.

    Missing cells do not affect the type, and codes such as 007 stay text. A unit that all cells share is
    dropped. Unless `decimal` gives the decimal mark, it is the one that fits every cell.

    Both marks fit a column of cells such as 1.200 or 1,200. The *usual* mark is then the comma if the
    `delimiter` is a semicolon, and otherwise the point:

    - In a plain number or a measure, the usual mark is decimal, and the other mark raises a doubt.
    - Most money has two decimals or none, so the other mark groups thousands, and the usual one is in doubt.
    - A unit that is not known could be either, so both marks raise a doubt.
    """
    joined = "\n".join(cells) + "\n"
    padded = _PADDED.search(joined)
    pointed = decimal != "," and delimiter != ";" and joined.count("\n") == len(cells)
    # Most columns hold only plain numbers, which one match recognises.
    if pointed and not padded and _PLAIN.fullmatch(joined):
        if "e" not in joined and "E" not in joined and max(map(len, cells)) <= 30:
            return [float(cell) if "." in cell else int(cell) for cell in cells], None
        return [plain(parse_number(cell)) for cell in cells], None
    texts = [from_spreadsheet(str(cell)) or None for cell in cells]
    present = {at: _tidy(cell) for at, cell in enumerate(cells) if not is_missing(cell.strip())}
    if present and all(cell.lower() in _TRUTH for cell in present.values()):
        return [_TRUTH.get(cell.strip().lower()) for cell in cells], None
    split = _split_units(present)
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
        marks, unclear = [usual], _unclear_marks(unit, usual, other)
        if marked := [at for at, cell in present.items() if any(mark in cell for mark in unclear)]:
            return texts, (marked[0], "that can be read in two ways: give --decimal point or --decimal comma")
    bare = str.maketrans(marks[0], ".", _GAPS + ".,".replace(marks[0], ""))
    return [plain(parse_number(present.get(at, "").translate(bare))) for at in range(len(cells))], None


def _tidy(cell: str) -> str:
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-").strip()

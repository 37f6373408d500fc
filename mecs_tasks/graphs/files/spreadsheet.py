"""Keeps a spreadsheet from running a label as a formula."""

import re

from mecs_tasks.graphs.values import parse_number

SHEET_ERRORS = ("#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!")
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+@-])")


def spreadsheet_safe(text: str) -> str:
    """`text`, after an apostrophe if it starts as a formula does. A number such as -1 is left alone."""
    return f"'{text}" if _FORMULA.match(text) and parse_number(text) is None else text


def from_spreadsheet(text: str) -> str:
    """The inverse of `spreadsheet_safe`."""
    return text[1:] if text[:1] == "'" and spreadsheet_safe(text[1:]) == text else text

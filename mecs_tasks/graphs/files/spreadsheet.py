"""Keeps a spreadsheet from running a label as a formula, and undoes that protection when a file is read."""

import re

from mecs_tasks.graphs.values import parse_number

SHEET_ERRORS = ("#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!")
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+@-])")


def spreadsheet_safe(text: str) -> str:
    """Protect a text from being run as a formula when a spreadsheet opens it in a CSV file.

    Args:
        text: The content of one cell.

    Returns:
        The text with an apostrophe in front if it starts as a formula does, and otherwise the text itself. A
            number such as -1 is left alone. The readers take the apostrophe off again.

    Example:
        >>> spreadsheet_safe("=A1"), spreadsheet_safe("-1"), spreadsheet_safe("Oslo")
        ("'=A1", '-1', 'Oslo')
    """
    return f"'{text}" if _FORMULA.match(text) and parse_number(text) is None else text


def from_spreadsheet(text: str) -> str:
    """Remove the apostrophe that `spreadsheet_safe` added, if it added one."""
    return text[1:] if text[:1] == "'" and spreadsheet_safe(text[1:]) == text else text

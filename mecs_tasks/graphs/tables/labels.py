"""Turns the two columns of ends into nodes, and joins or reports labels that are spelt nearly alike."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import count, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.graphs.document import shown
from mecs_tasks.graphs.files.spreadsheet import SHEET_ERRORS, from_spreadsheet
from mecs_tasks.graphs.tables.grid import Quoted, TextColumn
from mecs_tasks.graphs.tables.numbers import is_missing

Ends = NDArray[np.int32]

_WHOLE = re.compile(r"-?[0-9]{1,30}(?:[.,]0*)?|-?[0-9](?:\.[0-9]{1,30})?[eE][+-]?[0-9]{1,2}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[, ][0-9]{3}){1,9}")  # 1,200 or 1 200


_FULL_WIDTH = {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}
_TYPOGRAPHY = _FULL_WIDTH | str.maketrans("\u00a0\u3000‘’“”–‐", "  ''\"\"--", "\u200b\ufeff")
"""This maps full-width letters, curly quotes and other typographic variants to plain ASCII."""


def number_nodes(source: TextColumn, target: TextColumn) -> tuple[list[Any], Ends]:
    """Return the labels in the order in which they first appear, and each row's two node numbers."""
    source, target = (
        column if column.distinct else TextColumn.of(column.cells()) for column in (source, target)
    )
    if source.numbers is not None and target.numbers is not None:
        table = np.full(max(source.numbers[-1], target.numbers[-1]) + 1, -1, dtype=np.int32)
        table[source.numbers] = np.arange(len(source.numbers))
        nodes = table[target.numbers]  # each target label's index among the source labels, or -1
    elif source.dictionary is not None and target.dictionary is not None:
        import pyarrow

        both = pyarrow.concat_arrays([source.dictionary, target.dictionary]).dictionary_encode().indices
        nodes = np.frombuffer(both.buffers()[1], np.int32, len(both))[len(source.values) :]
        nodes = np.where(nodes < len(source.values), nodes, -1)
    else:
        index = dict(zip(source.values, count()))
        nodes = np.fromiter(map(index.get, target.values, repeat(-1)), np.int32, len(target.values))
    new = np.flatnonzero(nodes < 0)
    nodes[new] = len(source.values) + np.arange(len(new))
    labels = source.values + [target.values[at] for at in new.tolist()]
    ends = np.column_stack((source.codes, nodes[target.codes])).astype(np.int32, copy=False)
    first = np.full(len(labels), ends.size, dtype=np.int32)
    np.minimum.at(first, ends.ravel(), np.arange(ends.size, dtype=np.int32))
    order = np.argsort(first)
    rank = np.empty_like(first)
    rank[order] = np.arange(len(order))
    return TextColumn(labels, order).cells(), rank[ends]


def tidy_labels(labels: list[str], ends: Ends, notices: list[str]) -> tuple[list[str], Ends]:
    """Join the spellings that software makes of one label, such as 12 and 12.0. Return new labels and ends.

    Labels that a person may have meant to differ, such as Ann and ann, stay apart and get a notice.
    """
    joined = "\n" + "\n".join(labels) + "\n"
    if _beyond_doubt(joined, len(labels)):
        return list(map(str, labels)), ends
    if not joined.isascii():
        labels, ends = _merge(labels, ends, same_letters, notices)
    thousand = "1.000" in labels and "2.000" not in labels  # then 1.000 is a thousand, and not 1
    if not thousand and all(whole_label(label) is not None for label in labels):
        labels, ends = _merge(labels, ends, lambda label: whole_label(label) or label, notices)
        if any(re.search("[eE][+]", label) and not isinstance(label, Quoted) for label in labels):
            labels = [label if isinstance(label, Quoted) else whole_label(label) or label for label in labels]
            notices.append(
                "read labels in exponent form as whole numbers; a spreadsheet may have rounded them"
            )
    labels = [from_spreadsheet(str(label)) for label in labels]
    if len(set(labels)) < len(labels):
        labels, ends = _merge(labels, ends, str, notices)
    seen: dict[str, str] = {}
    for label in labels:
        key = " ".join(same_letters(label).casefold().split()).removesuffix(".")
        if (other := seen.setdefault(key.lstrip("0") if key.isdecimal() else key, label)) != label:
            notices.append(
                f"some labels look alike, and are different nodes: {shown(other)} and {shown(label)}"
            )
            break
    if joined.count("\n") > len(labels) + 1 and (broken := next((x for x in labels if "\n" in x), None)):
        notices.append(f"a label in quotes runs over several lines: {shown(broken)}")
    return labels, ends


def placeholder_notices(labels: Sequence[str]) -> list[str]:
    """Return a notice for each label, such as NaN or #REF!, that software writes where a value is missing.

    Such a label is still read as a node, since NA may be North America. A label in quotes is not in doubt.
    """
    return [
        f"the label {shown(label)} may be a missing or error value, but was read as one node; if it is "
        "none, correct or delete the rows that have it"
        for label in labels
        if (is_missing(label) or label in SHEET_ERRORS) and not isinstance(label, Quoted)
    ]


def _beyond_doubt(joined: str, labels: int) -> bool:
    """Test quickly that no label can be another spelling of another, so that tidying can be skipped.

    `joined` has one label on each line, and `labels` is their number. False means only that there may be
    doubt.
    """
    if not joined.isascii() or joined.count("\n") != labels + 1:
        return False
    if joined.encode().translate(None, b"0123456789\n") == b"":
        return re.search("\n0[0-9]", joined) is None
    if any(sign in joined for sign in ("\n0", "\n'", "\n#", "\n ", " \n", ".\n", "  ", "\t")):
        return False
    words = re.search("\n[^0-9-]", joined[:-1]) is not None
    return words and (joined.islower() or len(set(joined.lower().split("\n"))) == labels + 1)


def _merge(
    labels: list[str], ends: Ends, key: Callable[[str], str], notices: list[str]
) -> tuple[list[str], Ends]:
    """Make one node of the labels with the same `key`, spelt as the first. A quoted label stays apart."""
    index: dict[str, int] = {}
    kept: list[str] = []
    nodes, example = [], None
    for label in labels:
        node = len(kept) if isinstance(label, Quoted) else index.setdefault(key(label), len(kept))
        if node == len(kept):
            kept.append(label)
        else:
            example = example or f"{kept[node]!a} and {label!a}"
        nodes.append(node)
    if example:
        notices.append(
            f"joined other spellings of the same label ({len(labels) - len(kept)}), such as {example}"
        )
    return kept, np.array(nodes, dtype=np.int32)[ends]


def same_letters(label: str) -> str:
    """Return `label` with its accents in one standard form, and its typographic variants as plain ASCII."""
    return unicodedata.normalize("NFC", label).translate(_TYPOGRAPHY)


def whole_label(label: str) -> str | None:
    """Return "12" for a label such as 12.0 or 1.2e+01, or None if the label is no whole number.

    pandas and NumPy write ids in those ways. A leading zero is kept.
    """
    label = label.replace("\u00a0", " ")
    if _GROUPED.fullmatch(label):
        return re.sub("[, ]", "", label)
    if not _WHOLE.fullmatch(label):
        return None
    if "e" not in label.lower():
        return re.split("[.,]", label)[0]
    number = Decimal(label)
    return str(int(number)) if number == int(number) else None

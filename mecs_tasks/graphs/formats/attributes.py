"""Fits the names and values of attributes to what a format can hold, in ways that its reader can undo."""

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from mecs_tasks.graphs.draft import Columns, Draft
from mecs_tasks.graphs.values import plain


class Renamer:
    """A renamer gives new names to attributes whose names a format reserves or cannot spell.

    `spell` turns a name into one that the format allows. `changes` records each renaming as [scope, new name,
    old name], where the scope is "node", "edge" or "graph". A writer stores that list for `restore`.
    """

    def __init__(self, spell: Callable[[str], str] = str) -> None:
        self.spell = spell
        self.changes: list[list[str]] = []

    def rename(self, scope: str, columns: Mapping[str, Any], reserved: Collection[str]) -> dict[str, Any]:
        """Return `columns` under names that can be spelt and are not `reserved`, adding "_" on a clash."""
        renamed: dict[str, Any] = {}
        for name, column in columns.items():
            key = self.spell(str(name))
            while key in reserved or key in renamed or (key != str(name) and key in columns):
                key += "_"
            if key != str(name):
                self.changes.append([scope, key, str(name)])
            renamed[key] = column
        return renamed

    @staticmethod
    def restore(draft: Draft, changes: Any) -> None:
        """Undo the `changes` that a file lists. Malformed entries are ignored."""
        names = {(str(c[0]), str(c[1])): str(c[2]) for c in _lists(changes, 3)}
        for scope in ("node", "edge", "graph"):
            columns = getattr(draft, f"{scope}_attributes")
            setattr(draft, f"{scope}_attributes", {names.get((scope, k), k): v for k, v in columns.items()})


def plain_rows(columns: Mapping[str, Sequence[Any]], count: int) -> list[dict[str, Any]]:
    """Turn `columns` into `count` rows of plain values. A row has no key for a missing value."""
    rows: list[dict[str, Any]] = [{} for _ in range(count)]
    for key, column in columns.items():
        for row, value in zip(rows, map(plain, column), strict=True):
            if value is not None:
                row[key] = value
    return rows


def typed_column(column: Sequence[Any]) -> tuple[str, list[Any]]:
    """Return one type for the whole column, and its values.

    The type is "long", "double", "boolean" or "string". For mixed, nested or huge values it is "json", and
    each value is then JSON text.
    """
    values = [plain(value) for value in column]
    types = set(map(type, values)) - {type(None)}
    exact = 2**63 if types == {int} else 2**53
    if types and types <= {int, float} and all(type(v) is not int or abs(v) < exact for v in values):
        return "long" if types == {int} else "double", values
    if types == {bool}:
        return "boolean", values
    if types <= {str}:
        return "string", values
    return "json", [None if value is None else json.dumps(value) for value in values]


def from_json(text: Any) -> Any:
    """Parse a cell of a "json" column. A cell that is no valid JSON is returned as it is."""
    try:
        return plain(json.loads(text))
    except (TypeError, ValueError, RecursionError):
        return text


def decode_columns(columns: Columns, names: Any) -> None:
    """Parse, in place, the JSON text in each of the `columns` that `names` lists."""
    for name in columns:
        if isinstance(names, list) and name in names:
            columns[name] = [from_json(value) for value in columns[name]]


def _lists(value: Any, length: int) -> list[list[Any]]:
    items = value if isinstance(value, list) else []
    return [item for item in items if isinstance(item, list) and len(item) == length]

"""What a user can say about a file when its content does not settle how to read it."""

import codecs
import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.graphs.format_table import find_format
from mecs_tasks.graphs.values import parse_number
from mecs_tasks.parameters import Parameter

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
_DECIMALS = {".": ".", "point": ".", ",": ",", "comma": ","}


def _option(summary: str) -> Any:
    return field(default=None, metadata={"summary": summary})


@dataclass(frozen=True)
class ReadOptions:
    """None leaves the matter to the file's content."""

    format: str | None = _option("The file's format, such as edgelist, matrix, gml or metis.")
    source: str | None = _option("The column of one end of each edge: its name, or its number from 1.")
    target: str | None = _option("The column of the other end.")
    header: bool | None = _option("yes or no: whether a table's first row is a header.")
    delimiter: str | None = _option("What separates columns: a character, tab or space.")
    decimal: str | None = _option("The decimal mark: point or comma.")
    comment: str | None = _option("The characters that start a comment line in a table, or none.")
    encoding: str | None = _option("The text encoding, such as cp1251 or shift_jis.")
    sheet: str | None = _option("The sheet of a workbook: its name, or its number from 1.")
    nodes: Any = _option("A table of the nodes' values: a file, or a sheet of the graph's workbook.")  # noqa: RUF009
    layer: str | None = _option("The layer of a map, or the file in a zip.")
    crs: str | None = _option("The coordinate system, such as EPSG:4326 for longitude and latitude, or none.")
    tolerance: float | None = _option(
        "Join line ends that are at most this far apart: in metres, or in the unit of a plain x and y."
    )
    candidates: str | None = _option("Make edges between sites: all, delaunay, or nearest:K.")
    node_key: str | None = _option("The column of the table of nodes that holds the graph's labels.")
    zone_key: str | None = _option(
        "The node attribute, such as zone_id, by which the demands name their nodes; none for the labels."
    )
    origin: str | None = _option(
        "The demands' column of origins, by name or by number from 1; for a matrix, rows or columns."
    )
    destination: str | None = _option("The demands' column of destinations; for a matrix, rows or columns.")
    amount: str | None = _option("The demands' column of amounts, or none if each row is one trip.")
    where: str | None = _option("The rows of demands to read, as in year=2040,mode=car; or all.")
    split: bool | None = _option(
        "yes or no: whether lines also join where one ends on another or shares a vertex."
    )
    clearance: float | None = _option(
        "Keep lines apart whose heights differ by more than this; none ignores heights."
    )
    levels: str | None = _option(
        "The column of each line's level, such as layer; or one for each end, as in F_ZLEV,T_ZLEV; or none."
    )

    @classmethod
    def parse(cls, given: Mapping[str, object]) -> "ReadOptions":
        """Check options as a command line or a config gives them, without opening any file."""
        for name in given.keys() - READ_OPTIONS.keys():
            raise InputError(unknown_name("reader option", name, READ_OPTIONS))
        values: dict[str, Any] = {name: str(value) for name, value in given.items() if value is not None}
        if not isinstance(given.get("nodes"), str | os.PathLike | int | None):  # such as a data frame
            values["nodes"] = given["nodes"]
        elif values.get("nodes") == "":
            del values["nodes"]
        if "format" in values:
            values["format"] = find_format(values["format"]).name
        for name in values.keys() & {"header", "split"}:
            values[name] = Parameter(name, bool, False, "").parse(values[name])
        if "delimiter" in values:
            values["delimiter"] = mark = _DELIMITERS.get(values["delimiter"].lower(), values["delimiter"])
            if not mark or mark.isalnum() or set(mark) & set('"\r\n'):
                raise InputError(f"delimiter is {mark!r}; give a character such as ; or else tab or space")
        if "decimal" in values:
            if values["decimal"].lower() not in _DECIMALS:
                raise InputError(f"decimal is {values['decimal']!r}; give point or comma")
            values["decimal"] = _DECIMALS[values["decimal"].lower()]
        if values.get("comment", "").lower() == "none":
            values["comment"] = ""
        if "encoding" in values:
            try:
                "".encode(codecs.lookup(values["encoding"]).name)
            except (LookupError, ValueError):
                raise InputError(
                    f"unknown encoding {values['encoding']!r}; give one such as utf-8, cp1252 or gbk"
                ) from None
        parsers: dict[str, Callable[[str], object]] = {
            "crs": _crs,
            "tolerance": _distance,
            "clearance": _clearance,
            "candidates": _candidates,
        }
        for name, parse in parsers.items():
            if name in values:
                values[name] = parse(values[name].strip())
        conditions(values.get("where"))
        return cls(**values)


def conditions(where: str | None) -> dict[str, list[str]]:
    """Returns the values that the option `where` allows in each column that it names."""
    allowed: dict[str, list[str]] = {}
    if where is not None and where.strip().lower() != "all":
        for condition in re.split("[,;](?=[^,;=]+=)", where):
            column, equals, value = map(str.strip, condition.partition("="))
            if not (column and equals):
                raise InputError(f"where is {where!r}; give a column and a value, as in year=2040, or all")
            allowed.setdefault(column, []).append(value)
    return allowed


def _crs(text: str) -> str:
    return "none" if text.lower() in ("", "none") else f"EPSG:{text}" if text.isdecimal() else text


def _distance(text: str, name: str = "tolerance") -> float:
    if (number := parse_number(text)) is None or not 0 <= number < 1e15:
        raise InputError(f"{name} is {text!r}; give a number, 0 or more, such as 0.5")
    return float(number)


def _clearance(text: str) -> float:
    return math.inf if text.lower() == "none" else _distance(text, "clearance")


def _candidates(text: str) -> str:
    if not re.fullmatch("all|delaunay|nearest:[1-9][0-9]{0,8}", rule := text.lower().replace(" ", "")):
        raise InputError(f"candidates is {text!r}; give all, delaunay, or nearest:K with a K such as 4")
    return rule


READ_OPTIONS: dict[str, str] = {option.name: option.metadata["summary"] for option in fields(ReadOptions)}
DEMAND_OPTIONS = ("zone_key", "origin", "destination", "amount", "where")
"""The options that say how to read the demands. They leave the graph as it is."""

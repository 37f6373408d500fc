"""Reads edge lists, which have one edge on each line, and writes them as CSV.

Any usual delimiter is read, with or without a header. This format is tried last and takes any text. The
package `tables` does the reading.
"""

import json
import re
from typing import Any

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import Document, counted, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.files.spreadsheet import spreadsheet_safe
from mecs_tasks.graphs.formats.attributes import Renamer
from mecs_tasks.graphs.maps.columns import choose_ends
from mecs_tasks.graphs.maps.rows import located
from mecs_tasks.graphs.tables.delimited import TextGrid, unpacked
from mecs_tasks.graphs.tables.edges import read_edges
from mecs_tasks.graphs.tables.numbers import is_missing
from mecs_tasks.graphs.values import plain
from mecs_tasks.network import Network

_BARE = re.compile(r"-?[0-9]+|(?![0-9 .eE+-]+\Z)[\w.()-](?:[\w'.()/:&+ -]*[\w'.()-])?", re.A)
"""This matches a cell that needs no quotes, since no reader would trim it or take it for something else."""


def recognises(document: Document) -> bool:
    return True


def read(document: Document) -> Draft:
    return located(document, read_edges(unpacked(TextGrid(document)), choose_ends))


def write(network: Network) -> bytes:
    labels = [_cell(str(label)) for label in network.labels]
    for label in (str(network.labels[node]) for node in set(network.ends.ravel().tolist())):
        if not label or "\r" in label:
            raise InputError(f"CSV cannot hold the label {shown(label)}; write JSON or Parquet")
    reserved = {name for name in map(str, network.edge_attributes) if name.lower() in ("source", "target")}
    columns = Renamer().rename("edge", network.edge_attributes, reserved)
    header = ["source", "target", *map(_cell, columns)]
    lines = [",".join(header)]
    for (u, v), *values in zip(network.ends.tolist(), *columns.values(), strict=True):
        cells = [labels[u], labels[v], *map(_value, values)]
        lines.append(",".join(cells if cells != header else ['"source"', *cells[1:]]))
    return "\n".join([*lines, ""]).encode()


def omissions(network: Network) -> list[str]:
    lost = [f"the node attributes ({', '.join(network.node_attributes)})"] if network.node_attributes else []
    if isolated := network.nodes - len(set(network.ends.ravel().tolist())):
        lost.append(counted(isolated, "isolated node"))
    notices = (
        [f"CSV holds edges only, so it lacks {' and '.join(lost)}; GraphML would hold all"] if lost else []
    )
    return notices + ["each row is an arc, which CSV cannot say; read it with --directed"] * network.directed


def _value(value: Any) -> str:
    value = plain(value)
    if value is None or isinstance(value, int | float):
        return "" if value is None else repr(value)
    return _cell(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))


def _cell(text: str) -> str:
    text = spreadsheet_safe(text)
    return text if _BARE.fullmatch(text) and not is_missing(text) else '"' + text.replace('"', '""') + '"'

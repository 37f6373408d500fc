"""A file of demands. Its content decides how it is read."""

import re

from mecs_tasks.graphs.demands import tntp
from mecs_tasks.graphs.demands.objects import from_mapping
from mecs_tasks.graphs.demands.table import read_table, with_amounts
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.draft import listed_trips
from mecs_tasks.graphs.formats import parquet, repetita, sure_format
from mecs_tasks.graphs.node_index import NodeIndex
from mecs_tasks.graphs.side_tables import column_grid, sheet_grid, text_grid
from mecs_tasks.network import Network, Trips

_SHEETS = r"demands?|traffic|trips|flows?|od|(od|demand|traffic|trip)[ _-]?(matrix|table)"


def read_file(
    document: Document, part: str | None, network: Network, index: NodeIndex, amount: str | None
) -> Trips:
    """`part` is what follows # in the name: a table's column of amounts, after its sheet in a workbook."""
    form = sure_format(document)
    if form and form.name == "xlsx":
        grid, part = sheet_grid(document, part, _SHEETS)
        return read_table(grid, index, amount or part)
    if form and form.name == "parquet":
        return read_table(column_grid(document, parquet.read_table(document)[0]), index, amount or part)
    if (form is None or form.name == "tntp") and tntp.recognises(document):
        return tntp.read(document)
    if form is None and re.match(r"DEMANDS[ \t]+[0-9]+\s+label\b", document.head):
        return _read_repetita(document, network)
    if form is None:
        return read_table(text_grid(document), index, amount or part)
    draft = form.module.read(document)
    if draft.trips is not None:
        return draft.trips
    if isinstance(demands := draft.graph_attributes.get("demands"), dict):  # as TopoHub's files have them
        return from_mapping(demands)
    if form.name == "json" and not draft.node_attributes:
        return with_amounts(document, draft, amount or part)
    raise document.fault(
        f"this is a graph ({form.name}) without demands; give a table of from, to and amount"
    )


def _read_repetita(document: Document, network: Network) -> Trips:
    """Nodes are named by their number in REPETITA's graph file, or else by a label that is that number."""
    numbers = list(map(str, network.node_attributes.get(repetita.NUMBER, ())))
    label = dict(zip(numbers, network.labels, strict=False))
    if numbers:
        gone = (str(n) for n in range(network.nodes + len(network.dropped)) if str(n) not in label)
        label |= dict(zip(gone, network.dropped, strict=False))
    entries = repetita.sections(document, "DEMANDS")["DEMANDS"]
    if entries and not entries[0][1].keys() >= {"src", "dest", "bw"}:
        found = shown(" ".join(entries[0][1]))
        raise document.fault(f"the header is {found}; write 'label src dest bw'", entries[0][0] - 1)
    rows = [(label.get(r["src"], r["src"]), label.get(r["dest"], r["dest"]), r["bw"]) for _, r in entries]
    return listed_trips(rows, [line for line, _ in entries])

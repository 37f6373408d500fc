"""Chooses the reader for a file of demands, by the file's content."""

import re

from mecs_tasks.graphs.demands import tntp
from mecs_tasks.graphs.demands.objects import from_mapping
from mecs_tasks.graphs.demands.sides import Listed
from mecs_tasks.graphs.demands.table import read_table
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.draft import columns_of, listed_trips, take
from mecs_tasks.graphs.formats import repetita, sure_format
from mecs_tasks.graphs.formats.node_link import parse_json
from mecs_tasks.graphs.joins.side_tables import chosen_layer, column_grid, sheet_grid, text_grid
from mecs_tasks.graphs.labels.node_index import NodeIndex
from mecs_tasks.graphs.options import conditions
from mecs_tasks.network import Network, Trips

_SHEETS = r"demands?|traffic|trips|flows?|od|(od|demand|traffic|trip)[ _-]?(matrix|table)"
"""If the user names no sheet or layer, one with such a name is taken for the demands."""


def read_file(document: Document, part: str | None, network: Network, index: NodeIndex) -> Listed:
    """Read the demands in `document`, whichever format it has.

    `part` is what follows # in the file's name. It is SHEET, COLUMN or SHEET#COLUMN, where SHEET may also be
    a layer and COLUMN holds the amounts.
    """
    form = sure_format(document)
    if form and form.name == "xlsx":
        grid, part = sheet_grid(document, part, _SHEETS)
    elif form and hasattr(form.module, "read_table"):
        grid = column_grid(document, form.module.read_table(document).columns)
    elif form and hasattr(form.module, "layers_in"):  # desire lines
        layer, part = chosen_layer(document, form.module.layers_in(document), part, _SHEETS, points=False)
        grid = column_grid(document, layer.table())
    elif (form is None or form.name == "tntp") and tntp.recognises(document):
        return without_columns(document, tntp.read(document))
    elif form is None and re.match(r"DEMANDS[ \t]+[0-9]+\s+label\b", document.head):
        return without_columns(document, _read_repetita(document, network))
    elif form is None:
        grid = text_grid(document)
    elif form.name == "json" and _are_records(records := parse_json(document)):
        grid = column_grid(document, columns_of(records, document.name))
    elif (draft := form.module.read(document)).trips is not None:
        return without_columns(document, draft.trips)
    elif isinstance(demands := draft.graph_attributes.get("demands"), dict):  # as TopoHub's files have them
        return without_columns(document, from_mapping(demands))
    elif form.name == "json" and not draft.node_attributes:
        ends = {name: take(draft.labels, draft.ends[:, at]) for at, name in enumerate(draft.end_names)}
        grid = column_grid(document, ends | draft.edge_attributes)
    else:
        raise document.fault(
            f"this is a graph ({form.name}) without demands; give a table of from, to and amount"
        )
    return read_table(grid, index, document.options.amount or part, network)


def _are_records(top: object) -> bool:
    """Whether JSON is a plain table: a list of objects whose values are not nested."""
    rows = top if isinstance(top, list) else [None]
    return all(isinstance(row, dict) and {dict, list}.isdisjoint(map(type, row.values())) for row in rows)


def without_columns(document: Document, trips: Trips) -> Listed:
    """Return demands that came from no table, after refusing the options that only a table could obey."""
    options = document.options
    if conditions(options.where) or options.origin or options.destination:
        raise document.fault("these demands have no columns; leave out --where, --origin and --destination")
    return Listed(trips)


def _read_repetita(document: Document, network: Network) -> Trips:
    """Read REPETITA's demands, which name each node by its number in REPETITA's graph file.

    If the graph came from another format, the number is taken as a label.
    """
    kept, dropped = (
        x.get(repetita.NUMBER, ()) for x in (network.node_attributes, network.dropped_attributes)
    )
    label = dict(zip(map(str, [*kept, *dropped]), [*network.labels, *network.dropped], strict=False))
    entries = repetita.sections(document, "DEMANDS")["DEMANDS"]
    if entries and not entries[0][1].keys() >= {"src", "dest", "bw"}:
        found = shown(" ".join(entries[0][1]))
        raise document.fault(f"the header is {found}; write 'label src dest bw'", entries[0][0] - 1)
    rows = [(label.get(r["src"], r["src"]), label.get(r["dest"], r["dest"]), r["bw"]) for _, r in entries]
    return listed_trips(rows, [line for line, _ in entries])

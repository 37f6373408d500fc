"""A table of from, to and amount. It is read as an edge list is, with the amounts in a column."""

from mecs_tasks.graphs.lengths import numeric_columns
from mecs_tasks.graphs.node_index import NodeIndex
from mecs_tasks.graphs.tables.edges import read_edges
from mecs_tasks.graphs.tables.grid import Grid
from mecs_tasks.network import Trips


def read_table(grid: Grid, index: NodeIndex, amount: str | None) -> Trips:
    draft = read_edges(grid)
    columns = [amount] if amount in draft.edge_attributes else numeric_columns(draft)
    if len(columns) != 1:
        raise grid.document.fault("cannot tell which column holds the amounts; give from, to and amount")
    return Trips(draft.labels, draft.ends, draft.edge_attributes[str(columns[0])], draft.lines)

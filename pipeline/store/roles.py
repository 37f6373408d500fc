"""Names the columns that describe a graph in a dataset, including the attributes that have a role."""

from typing import Any

from mecs_tasks.network import Network

ROLES = {
    "cost": ("cost_attribute", "costs"),
    "keep": ("keep", "keep_marks"),
    "population": ("population", "populations"),
    "zones": ("zones", "zone_marks"),
}
"""Maps each role, which is a field of `Network`, to two columns.

The first holds the name of the attribute that has the role. The second, only in `instances`, holds its
values.
"""


def graph_columns(network: Network) -> dict[str, Any]:
    """Return the columns that describe `network` in both `results` and `instances`."""
    own = {name: getattr(network, name) for name in ("graph_hash", "nodes", "edges", "weight", "directed")}
    return own | {name: (c := getattr(network, role)) and c.name for role, (name, _) in ROLES.items()}

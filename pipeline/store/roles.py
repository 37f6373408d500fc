"""How a graph, and the attributes that play a role in its problem, appear in a dataset's columns."""

from typing import Any

from mecs_tasks.network import Network

ROLES = {
    "cost": ("cost_attribute", "costs"),
    "keep": ("keep", "keep_marks"),
    "population": ("population", "populations"),
    "zones": ("zones", "zone_marks"),
}
"""For a field of `Network`: the column of its attribute's name, and in `instances` that of its values."""


def graph_columns(network: Network) -> dict[str, Any]:
    """What both `results` and `instances` say of a graph."""
    own = {name: getattr(network, name) for name in ("graph_hash", "nodes", "edges", "weight", "directed")}
    return own | {name: (c := getattr(network, role)) and c.name for role, (name, _) in ROLES.items()}

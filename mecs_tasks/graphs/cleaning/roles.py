"""Finds the attribute that the user names for each role, and checks its values.

The roles are the length, the cost and the keep mark of an edge, and the population and zone mark of a node.
In these functions `name` is what messages call the graph.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.graphs.cleaning.oneway_columns import AS_GIVEN, is_flag_name
from mecs_tasks.graphs.document import counted, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.lengths import edge_refusal, find_weight, match_name, numeric_columns, read_lengths
from mecs_tasks.graphs.values import as_flag, as_number
from mecs_tasks.network import Column, Network

_FLAG_WORDS = "give yes, y, x, true or 1, or else no, n, false, 0 or nothing"


@dataclass(frozen=True)
class Roles:
    """The name of the attribute in each role, as the user gave it, and whether direction counts."""

    weight: str | None = None
    cost: str | None = None
    keep: str | None = None
    population: str | None = None
    zones: str | None = None
    directed: bool = False
    oneway: str | None = None

    @property
    def names_oneway(self) -> bool:
        """Whether a column of direction is named. The word none says that no column gives the direction."""
        return self.oneway is not None and str(self.oneway).lower() != "none"

    @classmethod
    def of(cls, network: Network) -> "Roles":
        """Return the roles with which `network` was loaded."""
        columns = (network.cost, network.keep, network.population, network.zones)
        cost, keep, population, zones = (None if column is None else column.name for column in columns)
        return cls(network.weight, cost, keep, population, zones, network.directed)

    def over(self, others: "Roles") -> "Roles":
        """Return these roles, with each one that is not set taken from `others`."""
        return replace(others, **{role: given for role, given in asdict(self).items() if given})


def edge_columns(draft: Draft, roles: Roles, name: str) -> dict[str, Column]:
    """Return the weight, the cost and the keep marks, where named, with a value for each row of `draft`."""
    columns = {}
    for role, wanted in (("weight", roles.weight), ("cost", roles.cost)):
        if wanted is not None:
            if match_name(str(wanted), [*draft.edge_attributes, *draft.blank]) in draft.blank:
                raise InputError(f"{name}: the column {wanted!r} is empty; fill it, or leave out the {role}")
            key = find_weight(draft, str(wanted), name, role)
            columns[role] = Column(key, read_lengths(draft, key, name, role))
    if roles.keep is not None:
        columns["keep"] = _keep(draft, str(roles.keep), name)
    if roles.weight is None:
        taken = [column.name for column in columns.values()]
        numeric = [key for key in numeric_columns(draft) if not is_flag_name(key.removeprefix(AS_GIVEN))]
        if unused := [key for key in numeric if key not in taken]:
            draft.notices.append(
                f"lengths are hops; to use a numeric column, name it as the weight: {', '.join(unused)}"
            )
    return columns


def node_columns(draft: Draft, roles: Roles, name: str) -> dict[str, Column]:
    """Return the population if it is named, and the zones that are named or that the file itself marks."""
    columns = {}
    if roles.population is not None:
        columns["population"] = _population(draft, str(roles.population), name)
    zones = draft.zones if roles.zones is None else str(roles.zones)
    if zones is not None and (zones.lower() != "none" or zones in draft.node_attributes):
        key = _node_attribute(draft, zones, name, "zones")
        marks = _flags(draft.node_attributes[key])
        if np.isnan(marks).any():
            raise _node_refusal(draft, key, name, int(np.isnan(marks).argmax()), _FLAG_WORDS)
        columns["zones"] = Column(key, marks == 1)
        if roles.zones is None:
            draft.notices.append(
                f"the file marks {counted(int(marks.sum()), 'zone')}, where paths start and end but do not "
                "pass through; to let them, give --zones none"
            )
    return columns


def _keep(draft: Draft, wanted: str, name: str) -> Column:
    key = match_name(wanted, [*draft.edge_attributes, *draft.blank])
    if key is None:
        raise InputError(f"{name}: {unknown_name('keep column', wanted, draft.edge_attributes)}")
    marks = _flags(draft.edge_attributes.get(key, [None] * len(draft.ends)))
    if (bad := np.isnan(marks) & (draft.ends[:, 0] != draft.ends[:, 1])).any():
        raise edge_refusal(draft, key, name, int(bad.argmax()), _FLAG_WORDS)
    return Column(key, marks == 1)


def _population(draft: Draft, wanted: str, name: str) -> Column:
    """Read the populations. A node that the table of nodes lacks gets 0, with a notice."""
    key = _node_attribute(draft, wanted, name, "population")
    if key in draft.node_doubts:
        node, remedy = draft.node_doubts[key]
        raise _node_refusal(draft, key, name, node, remedy.replace("edge", "node"))
    values = np.array([as_number(value) for value in draft.node_attributes[key]], dtype=np.float64)
    if unlisted := [node for node in draft.unlisted if draft.node_attributes[key][node] is None]:
        values[unlisted] = 0
        draft.notices.append(
            f"took {key} as 0 at {counted(len(unlisted), 'node')} that the table of nodes lacks"
        )
    if (bad := ~(np.isfinite(values) & (values >= 0))).any():
        remedy = "give every node a finite number, 0 where nobody lives"
        raise _node_refusal(draft, key, name, int(bad.argmax()), remedy)
    return Column(key, values)


def _flags(values: Sequence[Any]) -> NDArray[np.float64]:
    """Return 1 for each value that says yes, 0 for each that says no, and NaN for any other."""
    return np.array([as_flag(value) for value in values], dtype=np.float64)


def _node_attribute(draft: Draft, wanted: str, name: str, role: str) -> str:
    """Return the node attribute that the user means by `wanted`. Raises `InputError` if there is none."""
    if (key := match_name(wanted, draft.node_attributes)) is not None:
        return key
    if not draft.node_attributes:
        raise InputError(
            f"{name}: its nodes carry no values, so none is {wanted!r}; name a table of nodes with --nodes"
        )
    raise InputError(f"{name}: {unknown_name(f'{role} column', wanted, draft.node_attributes)}")


def _node_refusal(draft: Draft, key: str, name: str, node: int, remedy: str) -> InputError:
    value = draft.node_attributes[key][node]
    found = f"no {key}" if value is None else f"{key} {shown(value)}"
    return InputError(f"{draft.node_files.get(key, name)}: node {draft.labels[node]} has {found}; {remedy}")

"""Leads from the zone ids in a table of demands to the nodes that stand for those zones.

Unlike in the glossary, a zone is here an area of a transport model. A node attribute such as `zone_id` says
which zone a node is in. Zones and nodes are often both numbered from 1, so the numbers alone cannot say which
of them a table means. Its headings, or the option `zone_key`, must then decide.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.graphs.demands.sides import Listed, heading_words
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.labels.node_index import NodeIndex
from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.tables.labels import whole_label
from mecs_tasks.graphs.values import as_flag
from mecs_tasks.network import Network, Trips

_ZONE = {"zone", "zones", "taz", "maz", "centroid"}
_ID = {"id", "no", "nr", "number", "code"}


class Zones:
    """Knows which nodes of a network lie in which zone.

    `key` is the node attribute of zone ids: the one that is `wanted`, or else one with a name like zone_id.
    It is None if the demands can only mean labels. `nodes` looks up the labels of nodes, including those
    outside the largest component, which are numbered last. `index` also accepts zone ids, so that a table can
    be parsed before it is known which of the two it means.
    """

    def __init__(self, network: Network, wanted: str | None) -> None:
        self._wanted, self._kept = wanted is not None, network.nodes
        self._labels, self._attributes = [*network.labels, *network.dropped], network.node_attributes
        if network.dropped:
            self._attributes = {
                key: [*cells, *network.dropped_attributes.get(key, [None] * len(network.dropped))]
                for key, cells in self._attributes.items()
            }
        self.key = _zone_attribute(self._attributes, wanted)
        self._members: dict[str, list[int]] = {}
        for node, zone in enumerate(self._attributes[self.key] if self.key else ()):
            if zone is not None:
                self._members.setdefault(whole_label(str(zone)) or str(zone), []).append(node)
        self._ids = list(self._members)
        self._zones, self.nodes = NodeIndex(self._ids), NodeIndex(self._labels)
        others = [zone for zone in self._ids if self.nodes.find(zone) is None]
        self.index = NodeIndex([*self._labels, *others]) if others else self.nodes

    def between_nodes(self, document: Document, listed: Listed) -> Trips:
        """Return the trips of `listed`, with each zone id replaced by a node's label if they name zones.

        Raises `InputError` if they could name either zones or nodes and that matters, or if a zone does not
        lead to exactly one node.
        """
        trips = listed.trips
        labels = [trips.labels[at] for at in sorted(set(trips.ends.ravel().tolist()))] if self.key else []
        if not labels or not (self._wanted or self._are_meant(document, labels, listed.headings)):
            return trips
        nodes = {label: self._label(document, label) for label in labels}
        return trips._replace(labels=[nodes.get(label, label) for label in trips.labels])

    def _are_meant(self, document: Document, labels: list[Hashable], headings: tuple[str, ...]) -> bool:
        """Whether the `labels` of a table are zone ids, going by its `headings` and by which reading fits."""
        said = {word for heading in headings for word in heading_words(heading)}
        as_zones, as_nodes = self._zones.share(labels), self.nodes.share(labels)
        if said & _ZONE and "node" not in said:
            return as_zones > 0
        if "node" in said or as_nodes < 1:
            return as_zones > as_nodes
        # No heading decides, and all labels are nodes. Ask the user if they are all zones of other nodes too.
        if as_zones == 1:
            groups = {label: self._group(label) for label in labels}
            moved = [label for label, group in groups.items() if self.nodes.find(label) not in group]
            if moved and all(len(group) == 1 for group in groups.values()):
                raise document.fault(
                    f"{shown(moved[0])} is the label of one node, and the {self.key} of another "
                    f"({self._labels[groups[moved[0]][0]]}); give --zone-key {self.key} if the demands "
                    "are between zones, or --zone-key none if they are between nodes"
                )
        return False

    def _group(self, zone: Hashable) -> list[int]:
        """Return the nodes that could stand for `zone`.

        Of several, a centroid is preferred, then the node whose label is the zone's id, and then the nodes in
        the largest component.
        """
        found = self._zones.find(zone)
        group = [] if found is None else self._members[self._ids[found]]
        if len(group) < 2:
            return group
        own = self.nodes.find(zone)
        group = [node for node in group if self._is_centroid(node)] or ([own] if own in group else group)
        return [node for node in group if node < self._kept] or group[:1]

    def _is_centroid(self, node: int) -> bool:
        """Whether an attribute marks `node` as a centroid, the point where a zone's trips start and end."""
        return any(
            as_flag(cells[node]) if "centroid" in name.lower() else str(cells[node]).lower() == "centroid"
            for name, cells in self._attributes.items()
        )

    def _label(self, document: Document, zone: Hashable) -> Hashable:
        """Return the label of the one node that stands for `zone`, or raise `InputError`."""
        if len(group := self._group(zone)) == 1:
            return self._labels[group[0]]
        found = f"{len(group)} nodes have" if group else "no node has"
        raise document.fault(
            f"{found} the {self.key} {shown(zone)}; give it to the one node where that zone's trips start "
            "and end, or give --zone-key none if the demands name nodes by their labels"
        )


def _zone_attribute(attributes: Mapping[str, Sequence[Any]], wanted: str | None) -> str | None:
    """Return the `wanted` attribute, or else the one named like zone_id with the most values, or None."""
    if wanted is None:
        called = [key for key in attributes if _names_zones(key) and not _are_flags(attributes[key])]
        return max(called, key=lambda key: len(set(map(str, attributes[key]))), default=None)
    if (key := match_name(wanted, attributes)) is None and wanted.lower() != "none":
        if not attributes:
            raise InputError(
                f"the nodes carry no {wanted!r} for --zone-key; name a table of them with --nodes"
            )
        raise InputError(unknown_name("zone key", wanted, attributes))
    return key


def _names_zones(name: str) -> bool:
    parts = set(heading_words(name.lower().removesuffix("id"))) - _ID
    return bool(parts) and parts <= _ZONE


def _are_flags(cells: Any) -> bool:
    return all(as_flag(cell) is not None for cell in cells)

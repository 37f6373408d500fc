"""Looks up a graph's nodes by the labels that a table of nodes or of demands gives them.

The table has often passed through other software, which may have changed 12 to 12.0 or 007 to 7.
"""

import re
from collections.abc import Hashable, Iterable, Sequence
from difflib import get_close_matches
from functools import cached_property

from mecs_tasks.graphs.document import shown
from mecs_tasks.graphs.files.spreadsheet import from_spreadsheet
from mecs_tasks.graphs.tables.labels import same_letters, whole_label

# Transport models call the row totals of a trip matrix productions, and its column totals attractions.
_TOTAL = re.compile(
    r"(?:grand |row |column )?(?:totals?|sum):?|all|summe|gesamt\w*|productions|attractions", re.I
)
_COMPARED = 50_000
"""The search for a similar label looks at this many labels at most, so that a refusal comes quickly."""
_LEAST_LIKENESS = 0.5
"""A label is suggested if difflib rates it this similar. That is low, so that short labels qualify too."""


class NodeIndex:
    """Finds the node that has a given label. Labels are compared as text.

    An exact match comes first. Failing that, 12.0 finds 12, and 007 and 7 find each other. Such a looser
    spelling finds nothing if it would fit several nodes.
    """

    def __init__(self, labels: Sequence[Hashable]) -> None:
        self._nodes = {str(label): node for node, label in enumerate(labels)}

    def find(self, label: object) -> int | None:
        """Return the number of the node that has `label`, or None."""
        if (node := self._nodes.get(str(label))) is not None:
            return node
        spelling = _plainly(str(label))
        return (
            self._respelt[spelling] if spelling in self._respelt else self._unpadded.get(_unpadded(spelling))
        )

    def share(self, labels: Sequence[object]) -> float:
        """Return the fraction of `labels` that belong to nodes."""
        return sum(self.find(label) is not None for label in labels) / max(len(labels), 1)

    def unknown(self, label: object) -> str:
        """Return a message that no node has `label`, with a similar label or else an example."""
        wanted = _plainly(str(label)).casefold()
        known = {_plainly(other).casefold(): other for other in self._nodes}
        if wanted not in known:
            if not (alike := get_close_matches(wanted, list(known)[:_COMPARED], 1, _LEAST_LIKENESS)):
                example = shown(next(iter(self._nodes)))
                return f"the graph has no node {shown(label)}; its labels are such as {example}"
            wanted = alike[0]
        return f"the graph has no node {shown(label)}; the nearest label is {shown(known[wanted])}"

    def is_total(self, label: str | None) -> bool:
        """Whether `label` is the heading of a row or column of totals, and no node has that label."""
        return label is not None and _TOTAL.fullmatch(label) is not None and self.find(label) is None

    @cached_property
    def _respelt(self) -> dict[str, int | None]:
        return _by_spelling((_plainly(label), node) for label, node in self._nodes.items())

    @cached_property
    def _unpadded(self) -> dict[str, int | None]:
        return _by_spelling((_unpadded(label), node) for label, node in self._respelt.items())


def _by_spelling(spellings: Iterable[tuple[str, int | None]]) -> dict[str, int | None]:
    """Return the node of each spelling, or None where two nodes share it."""
    nodes: dict[str, int | None] = {}
    for spelling, node in spellings:
        nodes[spelling] = None if spelling in nodes else node
    return nodes


def _unpadded(label: str) -> str:
    return (label.lstrip("0") or "0") if label.isdecimal() else label


def _plainly(label: str) -> str:
    """Undo what software does to a label: a ' before a formula, Unicode forms, spaces, and 12.0 for 12."""
    label = same_letters(from_spreadsheet(label)).strip()
    thousands = re.fullmatch(r"[0-9]{1,3}\.000", label)  # 1.000 may be 1 or 1000
    return label if thousands else whole_label(label) or label

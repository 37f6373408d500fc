"""Finds a graph's nodes by the labels that another file gives them."""

import re
from collections.abc import Hashable, Iterable, Sequence
from difflib import get_close_matches
from functools import cached_property

from mecs_tasks.graphs.document import shown
from mecs_tasks.graphs.files.spreadsheet import from_spreadsheet
from mecs_tasks.graphs.tables.labels import same_letters, whole_label

_TOTAL = re.compile(
    r"(?:grand |row |column )?(?:totals?|sum):?|all|summe|gesamt\w*|productions|attractions", re.I
)
_COMPARED = 50_000
"""How many labels the search for the nearest one looks at."""


class NodeIndex:
    """Labels are compared as text. Spellings that software makes, such as 12.0 for 12, are the same label.

    So are 007 and 7, unless the graph has several nodes that differ only in their leading zeros.
    """

    def __init__(self, labels: Sequence[Hashable]) -> None:
        self._nodes = {str(label): node for node, label in enumerate(labels)}

    def find(self, label: object) -> int | None:
        if (node := self._nodes.get(str(label))) is not None:
            return node
        spelling = _plainly(str(label))
        return (
            self._respelt[spelling] if spelling in self._respelt else self._unpadded.get(_unpadded(spelling))
        )

    def share(self, labels: Sequence[object]) -> float:
        """Which part of `labels` are those of nodes."""
        return sum(self.find(label) is not None for label in labels) / max(len(labels), 1)

    def unknown(self, label: object) -> str:
        """Words the refusal of `label`, with one that is much like it, or else with an example."""
        wanted = _plainly(str(label)).casefold()
        known = {_plainly(other).casefold(): other for other in self._nodes}
        if wanted not in known:
            if not (alike := get_close_matches(wanted, list(known)[:_COMPARED], n=1, cutoff=0.5)):
                example = shown(next(iter(self._nodes)))
                return f"the graph has no node {shown(label)}; its labels are such as {example}"
            wanted = alike[0]
        return f"the graph has no node {shown(label)}; the nearest label is {shown(known[wanted])}"

    def is_total(self, label: str | None) -> bool:
        """Whether `label` is no node's, and heads a spreadsheet's row or column of sums."""
        return label is not None and _TOTAL.fullmatch(label) is not None and self.find(label) is None

    @cached_property
    def _respelt(self) -> dict[str, int | None]:
        return _by_spelling((_plainly(label), node) for label, node in self._nodes.items())

    @cached_property
    def _unpadded(self) -> dict[str, int | None]:
        return _by_spelling((_unpadded(label), node) for label, node in self._respelt.items())


def _by_spelling(spellings: Iterable[tuple[str, int | None]]) -> dict[str, int | None]:
    """Returns the node of each spelling, or None where two nodes share it."""
    nodes: dict[str, int | None] = {}
    for spelling, node in spellings:
        nodes[spelling] = None if spelling in nodes else node
    return nodes


def _unpadded(label: str) -> str:
    return (label.lstrip("0") or "0") if label.isdecimal() else label


def _plainly(label: str) -> str:
    label = same_letters(from_spreadsheet(label)).strip()
    thousands = re.fullmatch(r"[0-9]{1,3}\.000", label)  # 1.000 may be 1 or 1000
    return label if thousands else whole_label(label) or label

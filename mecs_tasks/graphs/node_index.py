"""Finds a graph's nodes by the labels that another file gives them."""

import re
import unicodedata
from collections.abc import Hashable, Sequence
from difflib import get_close_matches
from functools import cached_property

from mecs_tasks.graphs.document import shown
from mecs_tasks.graphs.spreadsheet import from_spreadsheet

_WHOLE = re.compile(r"(-?[0-9]+)[.,]0*")
_TYPOGRAPHY = str.maketrans("‘’“”–‐", "''\"\"--", "\u200b\ufeff")
_COMPARED = 50_000
"""How many labels the search for the nearest one looks at."""


class NodeIndex:
    """Labels are compared as text. Spellings that software makes, such as 12.0 for 12, are the same label."""

    def __init__(self, labels: Sequence[Hashable]) -> None:
        self._nodes = {str(label): node for node, label in enumerate(labels)}

    def find(self, label: object) -> int | None:
        node = self._nodes.get(str(label))
        return self._respelt.get(_plainly(str(label))) if node is None else node

    def share(self, labels: Sequence[object]) -> float:
        """Which part of `labels` are those of nodes."""
        return sum(self.find(label) is not None for label in labels) / max(len(labels), 1)

    def unknown(self, label: object) -> str:
        """Words the refusal of `label`, with the nearest one that there is."""
        wanted = _plainly(str(label)).casefold()
        known = {_plainly(other).casefold(): other for other in self._nodes}
        if wanted not in known:
            wanted = get_close_matches(wanted, list(known)[:_COMPARED], n=1, cutoff=0)[0]
        return f"the graph has no node {shown(label)}; the nearest label is {shown(known[wanted])}"

    @cached_property
    def _respelt(self) -> dict[str, int | None]:
        """None where two nodes would have one spelling."""
        nodes: dict[str, int | None] = {}
        for label, node in self._nodes.items():
            spelling = _plainly(label)
            nodes[spelling] = None if spelling in nodes else node
        return nodes


def _plainly(label: str) -> str:
    label = unicodedata.normalize("NFKC", from_spreadsheet(label)).translate(_TYPOGRAPHY).strip()
    return whole[1] if (whole := _WHOLE.fullmatch(label)) else label

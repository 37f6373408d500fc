"""Reads a plan from a file or an object, and returns it as a mask over the network that it belongs to.

A file is read as any graph is. If it has a column `kept`, as our table of links has, only the rows that say
yes there belong to the plan. Nothing else in the file counts: lengths and prices come from the network.

A plan has no reading options of its own. It may be one of our outputs, or a copy of the graph's file with
some rows deleted. So a few likely *readings* are tried, and the first that fits the network is taken.
"""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.checking.rules import pair_in_words
from mecs_tasks.errors import InputError
from mecs_tasks.graphs.cleaning.direction import as_arcs
from mecs_tasks.graphs.cleaning.oneway import with_direction
from mecs_tasks.graphs.cleaning.roles import Roles
from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.draft import Draft, listed_trips
from mecs_tasks.graphs.frames import is_frame
from mecs_tasks.graphs.labels.node_index import NodeIndex
from mecs_tasks.graphs.lengths import edge_refusal, match_name
from mecs_tasks.graphs.load import read_draft
from mecs_tasks.graphs.options import ReadOptions
from mecs_tasks.graphs.values import as_flag, parse_number
from mecs_tasks.network import Mask, Network
from mecs_tasks.plans.matching import match_edges, match_nodes
from mecs_tasks.plans.starting import start_masks
from mecs_tasks.problem.options import log_notice
from mecs_tasks.results import SolutionData
from mecs_tasks.verify import edges_between

_NAMED = 5
"""A refusal names this many of the edges that the graph lacks, which is enough to show what went wrong."""
_NO_EDGE = re.compile("holds no edge|but no edge below|has no row")
"""This matches the readers' refusals of a table without rows, which as a plan is simply empty.

A file with nothing in it at all is still refused, because it is more likely to be a failed export."""
_FLAG_ADVICE = re.compile("(;|, so give)[^;]* --.*")
"""This matches a reader's advice to give a flag, which would apply to the graph and not to the plan."""
_OF_THE_GRAPH_ONLY = ("nodes", "node_key", "candidates")
"""These reading options add to the graph, and say nothing about how a copy of its file is written."""


class _Reading(NamedTuple):
    """The edges that one reading of a plan has `kept`, the rows that the network `lacks`, and `notices`."""

    kept: Mask
    lacks: list[Sequence[Any]]
    notices: list[str]


def read_plan(
    plan: Any,
    network: Network,
    reading: Mapping[str, Any] | None = None,
    oneway: str | None = None,
    tell: Callable[[str], None] = log_notice,
) -> Mask:
    """Return the mask of the edges that `plan` keeps, and `tell` what was assumed, or raise `InputError`.

    `plan` is a path, a graph object, a data frame, a `Solution`, pairs of labels or a mask. `reading` and
    `oneway` are the options with which the network was read.
    """
    name = os.fsdecode(plan) if isinstance(plan, str | os.PathLike) else "the plan"
    if isinstance(plan, SolutionData):
        if plan.mask is None:
            raise InputError(f"the plan is a result without an answer, as its status is {plan.status}")
        plan = plan.problem.network.subgraph(plan.mask) if plan.mask.any() else []
    is_graph = isinstance(plan, str | os.PathLike) or is_frame(plan) or hasattr(plan, "adj")
    is_list = isinstance(plan, Iterable) and not isinstance(plan, dict)  # A dict's values would be ignored.
    if is_graph or not is_list:
        found = _best_reading(plan, name, network, reading or {}, oneway)
    elif (items := list(plan)) and isinstance(items[0], bool | np.bool_):
        return start_masks(network, [np.array(items)])[0]
    else:
        found = _matched(_draft_of_pairs(items), name, network)
    if found.lacks:
        raise InputError(f"{name}: {_lacking(network, found.lacks)}")
    for notice in found.notices + ["it keeps no edge"] * (not found.kept.any()):
        tell(f"{name}: {_FLAG_ADVICE.sub('', notice)}")
    return found.kept


def _draft_of_pairs(items: list[Any]) -> Draft:
    """Return a draft with an arc for each pair of labels. An item may have a third part, as in networkx."""
    for item in items:
        if not isinstance(item, tuple | list | np.ndarray) or len(item) not in (2, 3):
            raise InputError(f"the plan has the item {item!r}; give a pair of labels for each edge")
    listed = listed_trips([(str(item[0]), str(item[1]), None) for item in items])
    return Draft(listed.labels, listed.ends, arcs=len(items))


def _best_reading(
    plan: Any, name: str, network: Network, reading: Mapping[str, Any], oneway: str | None
) -> _Reading:
    """Return the first reading whose edges are all in the network, or else the one that lacks the fewest."""
    misfits, errors = [], {}
    for options in _likely_options(network, reading):
        try:
            draft, _, form = read_draft(plan, options)
            if draft.end_names not in (Draft.end_names, network.end_names):
                if NodeIndex(network.labels).share(draft.end_names):  # The supposed header names a node.
                    draft = read_draft(plan, replace(options, header=False))[0]
                elif _are_numbers([*draft.end_names, network.labels[0]]):
                    continue  # The row is an edge between two nodes that the graph lacks.
                elif options.header:
                    draft.notices.append(f"took the first row, {' '.join(draft.end_names)}, as a header")
            if network.directed and draft.one_way is None:  # A street map may have a column of direction.
                column = oneway if oneway == "none" else match_name(oneway or "", draft.edge_attributes)
                roles = Roles(
                    network.weight, network.cost and network.cost.name, directed=True, oneway=column
                )
                draft = with_direction(draft, roles, name, form)
        except InputError as error:
            errors[options] = str(error)
            continue
        if not (found := _matched(draft, name, network)).lacks:
            return found
        misfits.append(found)
    if _NO_EDGE.search(message := errors.get(ReadOptions(), "")):
        return _Reading(np.zeros(network.edges, dtype=np.bool_), [], [])
    if misfits:
        return min(misfits, key=lambda misfit: len(misfit.lacks))
    advice = "; save the plan as CSV in UTF-8, with a row for each edge under the headings source and target"
    raise InputError(_FLAG_ADVICE.sub(advice, message).replace("the graph is a", "the plan is a"))


def _are_numbers(labels: Iterable[Any]) -> bool:
    return all(parse_number(str(label)) is not None for label in labels)


def _likely_options(network: Network, reading: Mapping[str, Any]) -> Iterator[ReadOptions]:
    """Yield the options for: the graph's headings of ends, nothing, the graph's options, and a header."""
    own = ReadOptions.parse({key: value for key, value in reading.items() if key not in _OF_THE_GRAPH_ONLY})
    source, target = network.end_names
    headings = [] if network.end_names == Draft.end_names else [ReadOptions(source=source, target=target)]
    yield from dict.fromkeys([*headings, ReadOptions(), own, ReadOptions(header=True)])


def _matched(draft: Draft, name: str, network: Network) -> _Reading:
    """Match the rows of a plan's `draft` with the network's edges.

    In a directed network, an undirected row stands for whichever of its two arcs exist. Loops, and rows
    outside a largest component that was kept, are left out as they were from the network.
    """
    nodes = match_nodes(draft, network)
    ends, rows = as_arcs(draft) if network.directed else (draft.ends, np.arange(len(draft.ends)))
    edges = edges_between(network, nodes[ends])
    wanted = _kept_rows(draft, name, network, len(np.unique(edges[edges >= 0])) == network.edges)
    kept = np.zeros(network.edges, dtype=np.bool_)
    kept[edges[(edges >= 0) & wanted[rows]]] = True
    if (disputed := np.flatnonzero((edges >= 0) & ~wanted[rows] & kept[edges])).size:
        first = pair_in_words(network, network.ends[edges[disputed[0]]])
        draft.notices.append(
            f"kept each edge for which one row says yes and another says no, such as {first}"
        )
    wanted[rows[edges >= 0]] = False
    outside = NodeIndex(network.dropped).find
    left = ([draft.labels[u], draft.labels[v]] for u, v in draft.ends[wanted].tolist() if u != v)
    return _Reading(kept, [pair for pair in left if {*map(outside, pair)} == {None}], draft.notices)


def _kept_rows(draft: Draft, name: str, network: Network, lists_every_edge: bool) -> Mask:
    """Return which rows of `draft` belong to the plan, by its column `kept` if it has one.

    If the graph has a column of that name itself, our table of links has `mecs_kept` instead. A list of the
    kept edges then carries the graph's own column along, where it does not describe the plan.
    A new column of yes and no under another name gets a notice, if the plan would otherwise keep every edge.
    """
    columns = [key for key in (*draft.edge_attributes, *draft.blank) if re.fullmatch("(?i)(mecs_)*kept", key)]
    key = max(columns, key=len, default=None)
    if key in network.edge_attributes and not lists_every_edge:
        draft.notices.append(f"took every row as kept, because the column {key} is the graph's own")
    elif key is not None:
        flags = [as_flag(cell) for cell in draft.edge_attributes.get(key, [None] * len(draft.ends))]
        if None in flags:
            raise edge_refusal(draft, key, name, flags.index(None), "write yes or no")
        return np.array(flags, dtype=np.bool_)
    elif lists_every_edge:
        for other, cells in draft.edge_attributes.items():
            if other not in network.edge_attributes and set(map(as_flag, cells)) == {True, False}:
                draft.notices.append(
                    f"took every row as kept; if the column {other} says which, name it kept"
                )
    return np.ones(len(draft.ends), dtype=np.bool_)


def _lacking(network: Network, pairs: list[Sequence[Any]]) -> str:
    """Return the message that refuses a plan for the `pairs` of labels, which name no edge of the network."""
    index, joint = NodeIndex(network.labels), " -> " if network.directed else " - "
    named = ", ".join(joint.join(map(str, pair)) for pair in pairs[:_NAMED])
    more = f" and {len(pairs) - _NAMED:,} more" * (len(pairs) > _NAMED)
    unknown = next((label for pair in pairs for label in pair if index.find(label) is None), None)
    hint = "" if unknown is None else f" ({index.unknown(unknown)})"
    if not hint and match_edges(network, [pairs[0][::-1]])[0].any():
        hint = " (the graph has the first one only in the other direction)"
    return (
        f"the graph lacks {counted(len(pairs), 'edge')} of the plan: {named}{more}{hint};"
        " correct the plan, or add what is missing to the graph"
    )

"""Turns a street map's links into arcs, as its column of direction says.

A street map has one row for each street. A two-way street becomes two rows here, a one-way street one, and a
closed street none. *Forward* is from a row's source to its target, and *backward* is the other way.

The column of direction, `key`, is either a column of *flags* or a *reverse column*. The module
`oneway_columns` defines both, and the *standard* columns. `Draft` explains fields such as `arcs`, `one_way`
and `doubts`. In these functions `name` is what messages call the graph, and `form` is its format.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.graphs.cleaning.oneway_columns import (
    FLAG_WORDS,
    FORWARD,
    is_flag_name,
    marked_one_way,
    read_flags,
    reverse_columns,
    standard_columns,
)
from mecs_tasks.graphs.cleaning.roles import Roles
from mecs_tasks.graphs.document import counted, shown
from mecs_tasks.graphs.draft import Draft, with_rows
from mecs_tasks.graphs.lengths import edge_refusal, match_name
from mecs_tasks.graphs.maps.parts import chained
from mecs_tasks.graphs.maps.places import node_places, own_lines
from mecs_tasks.graphs.maps.shapes import geometry_column, shape_or_none
from mecs_tasks.graphs.values import as_number
from mecs_tasks.reach import strong_components

Mask = NDArray[np.bool_]

_IN_MEMORY = ("network", "networkx", "igraph")


def with_direction(draft: Draft, roles: Roles, name: str, form: str) -> Draft:
    """Return `draft` with a row for each arc, if direction is kept and a column gives it.

    The column is the one that `roles.oneway` names. Failing that, it is the first usable standard column of a
    table that declares no direction of its own. A column of direction that is not obeyed gets a notice,
    unless the user gave --oneway none or every row is an arc already.

    Raises `InputError` if the named column is missing or unreadable, if the graph has lost the order of its
    ends, or if the column closes every link.
    """
    if not len(draft.ends):
        return draft
    if roles.directed and draft.listed_backward:
        ends = draft.ends.copy()
        ends[draft.listed_backward] = ends[draft.listed_backward, ::-1]
        draft = replace(draft, ends=ends, listed_backward=[])
    if roles.names_oneway:
        if form in _IN_MEMORY and not draft.arcs and not _from_osmnx(draft):
            raise InputError(
                f"{name}: an undirected graph does not keep the order of a link's ends, so oneway cannot be "
                "obeyed; give the file itself, a data frame, or a directed graph"
            )
        if (key := match_name(str(roles.oneway), [*draft.edge_attributes, *draft.blank])) is None:
            raise InputError(
                f"{name}: {unknown_name('oneway column', str(roles.oneway), draft.edge_attributes)}"
            )
        return _as_arcs(draft, key, roles, name)
    if roles.oneway is not None or draft.arcs == len(draft.ends):
        return draft
    reverses = reverse_columns(draft.edge_attributes).values()
    for key in standard_columns(draft.edge_attributes) if roles.directed and draft.one_way is None else ():
        legible = key in reverses or None not in read_flags(key, draft.edge_attributes[key])
        if legible and key not in _measures(draft, roles):
            return _as_arcs(draft, key, roles, name)
    _tell_of_ignored(draft, roles)
    return draft


def _as_arcs(draft: Draft, key: str, roles: Roles, name: str) -> Draft:
    """Return `draft` with a row for each arc that the column `key` leaves open.

    A backward arc takes its values from the reverse columns, and its line is reversed. If the user did not
    name `key` and the rows are arcs already, as in a directed answer, they are only marked as arcs.
    """
    cells = draft.edge_attributes.get(key, [None] * len(draft.ends))
    draft = replace(draft, edge_attributes={**draft.edge_attributes, key: cells})
    ways, reverses = _open_ways(draft, key, roles, name)
    if not ways.any():
        raise InputError(
            f"{name}: {shown(key)} closes every link; name another column with --oneway, or none"
        )
    if "oneway" in key.lower().replace("_", "") and not draft.arcs:
        draft = _along_the_lines(draft, ways[:, 0] != ways[:, 1], name)
    if not roles.names_oneway and ways[:, 0].all():
        if not ways[:, 1].any():
            _tell_of_ignored(draft, roles, obeyed=key)
            return replace(draft, arcs=len(ways))
        if key not in reverses.values() and _is_earlier_answer(draft):
            draft.notices.append(
                "read each row as one arc, because the table seems to be a directed answer; to give both "
                f"arcs to each link that {shown(key)} calls two-way, give --oneway {_as_option(key)}"
            )
            return replace(draft, arcs=len(ways))
    rows, backward = np.nonzero(ways)
    try:
        arcs, turned = with_rows(draft, rows.tolist()), np.flatnonzero(backward).tolist()
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    arcs.ends[turned] = arcs.ends[turned, ::-1]
    columns: dict[str, Any] = arcs.edge_attributes
    for forward, reverse in reverses.items():
        for arc in turned:
            columns[forward][arc], columns[reverse][arc] = columns[reverse][arc], columns[forward][arc]
        if reverse in arcs.doubts:
            arcs.doubts.setdefault(forward, arcs.doubts[reverse])
    if drawn := geometry_column(columns):
        for arc in turned:
            if line := shape_or_none(columns[drawn][arc]):
                columns[drawn][arc] = line._replace(parts=[part[::-1] for part in line.parts[::-1]]).wkt()
    closed, single, double = np.bincount(ways.sum(axis=1), minlength=3).tolist()
    notice = f"by {shown(key)}, {counted(double, 'link')} gave two arcs and {single} gave one"
    notice += f", and {closed} closed both ways gave none" * bool(closed)
    if used := [shown(reverses[column]) for column in _measures(draft, roles) if column in reverses]:
        notice += f"; backward arcs take {' and '.join(used)}"
    arcs.notices = [
        *arcs.notices,
        notice + "; for one arc a row, give --oneway none" * (not roles.names_oneway),
    ]
    return replace(arcs, edge_attributes=marked_one_way(columns, [key]), arcs=len(rows), one_way=())


def _open_ways(draft: Draft, key: str, roles: Roles, name: str) -> tuple[Mask, dict[str, str]]:
    """Return whether each row is open forward and backward, and a map from columns to their reverse columns.

    If `key` holds other numbers than flags, and is not named like a column of flags, it is taken as the
    reverse column of the weight, or else of the cost. If `key` is a reverse column, an empty cell closes the
    backward way. In a column and its reverse column, a negative value closes that way, provided that one of
    the two is `key`, the weight or the cost.
    """
    columns, measures = draft.edge_attributes, _measures(draft, roles)
    reverses, flags = reverse_columns(columns), read_flags(key, columns[key])
    numeric = all(cell is None or as_number(cell) is not None for cell in columns[key])
    if None in flags and numeric and measures and key not in (*reverses.values(), *measures):
        reverses |= {} if is_flag_name(key) else {measures[0]: key}
    if key in reverses.values():
        ways = np.array([(True, cell is not None) for cell in columns[key]])
    elif None in flags:
        raise edge_refusal(draft, key, name, flags.index(None), f"write {FLAG_WORDS}")
    else:
        ways = np.array(flags)
        if key.lower() == "oneway":  # OpenStreetMap leaves the tag off a roundabout, which is always one-way.
            for row, junction in enumerate(columns.get("junction", ())):
                ways[row, 1] &= not (junction == "roundabout" and columns[key][row] is None)
        two_way = np.flatnonzero(ways.all(axis=1))
        # OSMnx's tables have a row for each direction. So if most two-way rows have an opposite row, each
        # of those rows gives only its forward arc. If few have one, they are taken for parallel streets.
        if 2 * (paired := _have_opposites(draft.ends[two_way])).sum() > len(two_way):
            ways[two_way[paired], 1] = False
    for forward, reverse in reverses.items():
        if reverse == key or forward in measures:
            ways &= ~np.column_stack((_negative(columns[forward]), _negative(columns[reverse])))
    return ways, reverses


def _from_osmnx(draft: Draft) -> bool:
    return "osmid" in draft.edge_attributes and geometry_column(draft.edge_attributes) is not None


def _along_the_lines(draft: Draft, one_way: Mask, name: str) -> Draft:
    """Settle the direction of the `one_way` links whose lines are drawn from their target to their source.

    OSMnx's undirected graphs list a street's ends in either order, and only its line keeps the direction, so
    there the ends are swapped. In other files the columns of the ends decide. A notice then suggests
    --tolerance 0, which ignores those columns and makes the nodes from the lines. A table with the headings
    source and target is left alone without a notice, because this program writes its answers so.
    """
    written_by_us = draft.one_way is None and draft.end_names == ("source", "target")
    if (
        written_by_us
        or not geometry_column(draft.edge_attributes)
        or not (places := node_places(draft, name))
    ):
        return draft
    against = []
    for row, line in enumerate(own_lines(draft)):
        if line and one_way[row] and (chain := chained(line, degrees=False)):
            start = (chain.parts[-1][-1] if chain.backward else chain.parts[0][0])[:2]
            source, target = places.points[draft.ends[row]].tolist()
            against += [row] * (math.dist(start, target) < math.dist(start, source))
    if against and _from_osmnx(draft):
        draft = replace(draft, ends=draft.ends.copy())
        draft.ends[against] = draft.ends[against, ::-1]
    elif against:
        draft.notices.append(
            f"followed the columns of the ends on {counted(len(against), 'one-way line')} drawn the other "
            "way; to follow the lines instead, give --tolerance 0"
        )
    return draft


def _measures(draft: Draft, roles: Roles) -> list[str]:
    """Return the columns that serve as the weight and as the cost."""
    wanted = (str(role).removeprefix("1/") for role in (roles.weight, roles.cost) if role is not None)
    return list(dict.fromkeys(filter(None, (match_name(role, draft.edge_attributes) for role in wanted))))


def _negative(cells: Sequence[Any]) -> Mask:
    return np.array([as_number(cell) for cell in cells], dtype=np.float64) < 0


def _have_opposites(ends: NDArray[np.integer]) -> Mask:
    """Return for each row of `ends` whether some row leads the opposite way."""
    u, v = ends.T.astype(np.int64)
    return np.isin(u << 32 | v, v << 32 | u)


def _is_earlier_answer(draft: Draft) -> bool:
    """Whether a table seems to be a directed answer whose column of flags was left as the input had it.

    Release 0.2 wrote such answers, with the columns source and target. A table of streets differs from them
    in that few rows have an opposite row, and that its rows, read as arcs, seldom all lie on cycles.

    So a table counts as an answer if most of its rows have an opposite row. It also does if every row lies on
    a cycle, provided that some row has an opposite row or that OSMnx's column `reversed` is present.
    """
    if draft.end_names != ("source", "target"):
        return False
    paired = _have_opposites(draft.ends[draft.ends[:, 0] != draft.ends[:, 1]])
    source, target = strong_components(draft.ends, len(draft.labels))[draft.ends].T
    has_sign = paired.any() or "reversed" in draft.edge_attributes
    return bool(2 * paired.sum() > len(paired) or (has_sign and (source == target).all()))


def _as_option(key: str) -> str:
    """Spell the name of a column as the user would type it after a flag."""
    return shown(key) if " " in key else key


def _tell_of_ignored(draft: Draft, roles: Roles, obeyed: str | None = None) -> None:
    """Add a notice for each column that seems to give a direction which the graph will not have.

    If the column `obeyed` has made each row one arc, only the other standard columns and the reverse columns
    of the weight and the cost are looked at. In an undirected graph, a column with a reverse column and a
    negative value also gets an entry in `draft.doubts`.
    """
    columns, measures = draft.edge_attributes, _measures(draft, roles)
    told = standard_columns(columns)
    for forward, reverse in reverse_columns(columns).items():
        told += [reverse] * (forward in measures)
        if not roles.directed and (closed := _negative(columns[forward])).any():
            remedy = f"a negative value closes a direction, so give --oneway {reverse}"
            draft.doubts.setdefault(forward, (int(closed.argmax()), remedy))
    told = [key for key in told if key != obeyed] if obeyed else [*told, *filter(is_flag_name, columns)]
    for key in dict.fromkeys(told):
        flags = read_flags(key, columns[key]) if is_flag_name(key) else []
        recode = f"write {FLAG_WORDS}, and " * (None in flags)
        # A directed graph ignores nothing if all flags say forward and each row is an arc. An undirected one
        # gets no notice if all flags say both ways, or if some are unreadable, in which case `recode` is set.
        if roles.directed:
            ignored = set(flags) != {FORWARD} or draft.one_way is not None
        else:
            ignored = not recode and not (flags and all(ways and all(ways) for ways in flags))
        if ignored:
            draft.notices.append(
                f"ignored the column {shown(key)}, which seems to give each link's direction; to obey it, "
                f"{recode}give --oneway {_as_option(key)}"
            )

"""Works out the weights and costs that cannot be read directly from a column.

The name `coordinates` stands for lengths on the map, and `1/NAME` for the inverse of a column. If a line on a
map was split into several edges, its weight and its cost are also divided among those edges here.
"""

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.cleaning.roles import Roles
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.lengths import edge_refusal, find_weight, match_name, numeric_columns, read_lengths
from mecs_tasks.graphs.maps.measure import map_lengths
from mecs_tasks.graphs.maps.places import find_axes
from mecs_tasks.graphs.maps.shapes import geometry_column
from mecs_tasks.graphs.values import as_number

COORDINATES = "coordinates"


def derive_attributes(draft: Draft, roles: Roles, name: str) -> None:
    """Add the weight and the cost that `roles` names to `draft`, if they must be worked out."""
    for role, wanted in (("weight", roles.weight), ("cost", roles.cost)):
        if wanted is not None and len(draft.ends):
            _derive(draft, str(wanted), name, role)
    if draft.shares:
        _share_out(draft, roles)
    mapped = geometry_column(draft.edge_attributes) or not draft.edge_attributes
    if roles.weight is None and mapped and find_axes(draft.node_attributes):
        draft.notices.append("lengths are hops; for those on the map, give --weight coordinates")


def _share_out(draft: Draft, roles: Roles) -> None:
    """Give each piece of a split line its share of the line's weight and cost."""
    named = [str(wanted) for wanted in (roles.weight, roles.cost) if wanted is not None]
    keys = (match_name(wanted, draft.edge_attributes) or draft.aliases.get(wanted) for wanted in named)
    for key in dict.fromkeys(key for key in keys if key and key != COORDINATES):
        draft.edge_attributes[key] = cells = list(draft.edge_attributes[key])
        for row, share in draft.shares.items():
            if (number := as_number(cells[row])) is not None and number > 0:
                cells[row] = number * share
        draft.notices.append(
            f"shared each split line's {key} among its pieces by their length; other columns keep the values "
            "of the whole line"
        )


def _derive(draft: Draft, wanted: str, name: str, role: str) -> None:
    """Add the attribute `wanted` if it is `coordinates` or `1/NAME`, unless such a column can serve."""
    own = match_name(wanted, numeric_columns(draft))
    if wanted.lower() == COORDINATES and (not own or None in draft.edge_attributes[own]):
        try:
            lengths = map_lengths(draft, name).tolist()
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        if COORDINATES in draft.edge_attributes:
            draft.edge_attributes[f"{COORDINATES}_"] = draft.edge_attributes[COORDINATES]
            draft.doubts.pop(COORDINATES, None)
        draft.edge_attributes[COORDINATES] = lengths
    elif wanted.startswith("1/") and not own:
        key = find_weight(draft, wanted[2:].strip(), name, role)
        strengths = read_lengths(draft, key, name, role)
        if (none := (strengths == 0) & (draft.ends[:, 0] != draft.ends[:, 1])).any():
            remedy = f"{wanted} needs a number above 0, so remove an edge that has no strength"
            raise edge_refusal(draft, key, name, int(none.argmax()), remedy)
        draft.edge_attributes[f"1/{key}"] = [1 / s if s > 0 else None for s in strengths.tolist()]
        draft.aliases[wanted] = f"1/{key}"

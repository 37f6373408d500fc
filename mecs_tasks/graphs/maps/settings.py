"""Applies the options `crs` and `candidates`, which hold for a graph from any source, after it is read."""

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.maps.candidates import with_candidates
from mecs_tasks.graphs.maps.earth import short_name, unit_of
from mecs_tasks.graphs.maps.places import crs_of, node_places, not_in
from mecs_tasks.graphs.options import ReadOptions


def with_map_options(draft: Draft, name: str, form: str, options: ReadOptions) -> Draft:
    """Return `draft` with the user's coordinate system and with the candidate edges that the user asks for.

    TSPLIB is an exception. Its reader makes the candidates itself, because the file gives their weights.
    """
    try:
        if options.crs:
            _set_crs(draft, options.crs, name)
        if options.candidates and form != "tsplib":
            return with_candidates(draft, options.candidates, name)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if not len(draft.ends) and node_places(draft, name):
        raise InputError(f"{name}: the graph has no edge; to make some between its sites, give --candidates")
    return draft


def _set_crs(draft: Draft, crs: str, name: str) -> None:
    """Declare that the coordinates are in `crs`. Refuse a projected system if they are only in degrees."""
    projected = unit_of(crs) != "degree"  # this also refuses an unknown system
    if (own := crs_of(draft)) and short_name(own) != short_name(crs):
        draft.notices.append(f"took the coordinates as they are, but in {crs} and not {shown(own)}")
    draft.graph_attributes = {**draft.graph_attributes, "crs": crs}
    if projected and (places := node_places(draft, name)) and places.axes and places.crs != crs:
        raise not_in(crs, places.axes)

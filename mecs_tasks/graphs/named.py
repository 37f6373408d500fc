"""Finds and reads the graphs that come with a package.

`builtin:NAME` is one of networkx's named graphs, and `topohub:GROUP/NAME` is one of TopoHub's backbones.
"""

import importlib.util
import inspect
from pathlib import Path

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.graphs.document import Document
from mecs_tasks.graphs.draft import Draft, listed_trips
from mecs_tasks.graphs.formats import node_link
from mecs_tasks.graphs.objects import from_networkx
from mecs_tasks.graphs.values import plain

_SHORT_NAMES = {"karate_club": "karate"}


def builtin_graphs() -> dict[str, str]:
    """Map the name of each builtin graph to the networkx function that makes it.

    The builtin graphs are networkx's social and small graphs that need no argument.
    """
    from networkx.generators import small, social

    found = {}
    for module in (social, small):
        for function in module.__all__:
            parameters = inspect.signature(getattr(module, function)).parameters.values()
            if all(p.default is not p.empty or p.kind is p.VAR_KEYWORD for p in parameters):
                name = function.removesuffix("_graph")
                found[_SHORT_NAMES.get(name, name)] = function
    return found


def find_builtin(name: str) -> str:
    """Return the standard spelling of a builtin graph's name. Raises `InputError` if it is unknown."""
    known = builtin_graphs()
    short = name.lower().replace("-", "_").removesuffix("_graph")
    if (short := _SHORT_NAMES.get(short, short)) not in known:
        raise InputError(unknown_name("builtin graph", name, sorted(known)))
    return short


def read_builtin(name: str) -> Draft:
    import networkx

    graph = getattr(networkx, builtin_graphs()[find_builtin(name)])()
    draft = from_networkx(graph, f"builtin:{name}")
    draft.graph_attributes = plain(draft.graph_attributes)
    return draft


def topohub_graphs() -> list[str]:
    folder = _topohub_folder()
    return sorted(file.relative_to(folder).with_suffix("").as_posix() for file in folder.rglob("*.json"))


def find_topohub(name: str) -> str:
    """Return `name` as TopoHub spells it, whatever its case. Raises `InputError` if it is unknown."""
    known = {key.lower(): key for key in topohub_graphs()}
    if name.lower() not in known:
        from difflib import get_close_matches

        nearest = [key for key in known if key.endswith("/" + name.lower())]
        nearest = nearest or get_close_matches(name.lower(), known, n=1)
        groups = ", ".join(sorted({key.partition("/")[0] for key in known}))
        remedy = f"did you mean {known[nearest[0]]!r}?" if nearest else f"give GROUP/NAME, from {groups}"
        raise InputError(f"unknown topohub graph {name!r}; {remedy}")
    return known[name.lower()]


def read_topohub(name: str) -> Draft:
    """Read a TopoHub graph with its demands. Place names become the labels if they are all distinct."""
    file = _topohub_folder() / f"{find_topohub(name)}.json"
    draft = node_link.read(Document(f"topohub:{name}", file.read_bytes()))
    demands = draft.graph_attributes.pop("demands", {})
    ids, places = draft.labels, draft.node_attributes.get("name", ())
    if len(set(places) - {None, ""}) == len(ids):
        draft.labels = draft.node_attributes.pop("name")
    label = dict(zip(map(str, ids), draft.labels, strict=True))
    rows = [(label[u], label[v], amount) for u, row in demands.items() for v, amount in row.items()]
    draft.trips = listed_trips(rows) if rows else None
    return draft


def _topohub_folder() -> Path:
    spec = importlib.util.find_spec("topohub")
    if spec is None or spec.origin is None:
        raise InputError("topohub: graphs need the package topohub; run: pip install topohub")
    return Path(spec.origin).parent / "data"

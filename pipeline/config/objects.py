"""Turns a config that is given as a Python mapping into text, so that the YAML reader can validate it.

Such a config may contain graphs and data frames, which text cannot hold. Each is replaced by a name such as
`memory:ring`, and is looked up by that name later.
"""

import json
import os
from collections.abc import Iterator, Mapping, ValuesView
from typing import Any

from mecs_tasks.methods.plugins.finding import importable_name

IN_MEMORY = "memory:"
"""Begins the text that stands for an object."""
_SEVERAL = (list, tuple, Iterator, ValuesView)


class Objects:
    """Collects the objects of one config. `held` maps the name that stands for each object to the object."""

    def __init__(self) -> None:
        self.held: dict[str, Any] = {}

    def text(self, config: Mapping[str, Any]) -> str:
        """Return the `config` as JSON, which is valid YAML, with a name in place of each object."""
        return json.dumps(self._keys(config), default=_plain, ensure_ascii=False)

    def graphs(self, given: Any) -> list[Any]:
        """Return a list of instances in which each graph object is replaced by its name.

        `given` may be one instance, several, or a mapping from names to graphs.
        """
        if isinstance(given, _SEVERAL):
            return [instance for one in given for instance in self.graphs(one)]
        if not isinstance(given, Mapping):
            return [self._hold(given, _own_name(given), "graph") if _is_object(given) else given]
        if given and all(map(_is_object, given.values())) and not {"graph", "path"} & set(given):
            return [self._hold(graph, name, "graph") for name, graph in given.items()]
        instance = self._keys(given)
        key = "path" if "path" in instance else "graph"
        if _is_object(instance.get(key)) and "name" in instance:
            instance[key] = {instance.pop("name"): instance[key]}
        if isinstance(instance.get(key), (*_SEVERAL, Mapping)) or _is_object(instance.get(key)):
            instance["path"] = self.graphs(instance.pop(key))
        return [instance]

    def _keys(self, keys: Mapping[str, Any]) -> dict[str, Any]:
        """Return a copy of a mapping, with names in place of its graphs, demands, nodes and starts."""
        plain = dict(keys)
        if plain.get("instances") is not None:
            plain["instances"] = self.graphs(plain["instances"])
        if plain.get("demands") is not None:
            several = plain["demands"] if isinstance(plain["demands"], _SEVERAL) else [plain["demands"]]
            plain["demands"] = [
                self._hold(one, "", "demands") if isinstance(one, Mapping) or _is_object(one) else one
                for one in several
            ]
        if isinstance(nodes := plain.get("nodes"), _SEVERAL) or _is_object(nodes):
            several = nodes if isinstance(nodes, _SEVERAL) else [nodes]
            plain["nodes"] = [self._hold(one, "", "nodes") if _is_object(one) else one for one in several]
        if (start := plain.get("start")) is not None:
            # A list holds several plans, unless its items are pairs of labels and so make up one plan.
            starts = list(start) if isinstance(start, _SEVERAL) else [start]
            starts = [starts] if all(map(_is_pair, starts)) else starts
            plain["start"] = [
                one if isinstance(one, str | os.PathLike | None) else self._hold(one, "", "start")
                for one in starts
            ]
        if isinstance(zipped := plain.get("zip"), Mapping):
            plain["zip"] = self.graphs(zipped)[0] if {"graph", "path"} & set(zipped) else self._keys(zipped)
        return plain

    def _hold(self, value: Any, name: object, kind: str) -> str:
        """Remember `value`, and return the text that stands for it.

        If `name` is empty, the text has the `kind` and a number. If another object has the name, a number is
        added.
        """
        first = IN_MEMORY + str(kind if name == "" else name)
        text, number = f"{first} 1" if name == "" else first, 1
        while self.held.setdefault(text, value) is not value:
            number += 1
            text = f"{first} {number}"
        return text


def _is_object(value: Any) -> bool:
    """Return whether `value` may be a graph or a data frame, and is nothing that YAML could have given."""
    plain = (str, os.PathLike, int, float, range, Mapping, *_SEVERAL)
    return value is not None and not isinstance(value, plain) and not hasattr(value, "tolist")


def _is_pair(value: Any) -> bool:
    """Return whether `value` is a pair of labels, and not a list of two such pairs."""
    return isinstance(value, list | tuple) and len(value) == 2 and not isinstance(value[0], list | tuple)


def _own_name(graph: Any) -> str:
    """Return the name that an igraph or networkx graph carries, or an empty text."""
    name = (
        graph["name"]
        if hasattr(graph, "vcount") and "name" in graph.attributes()
        else getattr(graph, "name", "")
    )
    return name if isinstance(name, str) else ""


def _plain(value: object) -> object:
    """Convert a value that JSON cannot hold, such as a range, an array or a function, to one that it can."""
    if isinstance(value, Mapping):
        return dict(value)
    if callable(value):
        return importable_name(value)
    if isinstance(value, range):
        return list(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)

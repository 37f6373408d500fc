"""A config that is given in Python, as the text of one. Each object in it is held under a name."""

import json
import os
from collections.abc import Iterator, Mapping, ValuesView
from typing import Any

from mecs_tasks.methods.plugins.finding import importable_name

IN_MEMORY = "memory:"
"""Begins the text that stands for an object."""
_SEVERAL = (list, tuple, Iterator, ValuesView)


class Objects:
    """`held` has the graphs, the demands and the tables of nodes, by the text that stands for each."""

    def __init__(self) -> None:
        self.held: dict[str, Any] = {}

    def text(self, config: Mapping[str, Any]) -> str:
        return json.dumps(self._keys(config), default=_plain, ensure_ascii=False)

    def graphs(self, given: Any) -> list[Any]:
        """A list of instances, from one, from several, or from a mapping of names to graphs."""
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
        if isinstance(zipped := plain.get("zip"), Mapping):
            plain["zip"] = self.graphs(zipped)[0] if {"graph", "path"} & set(zipped) else self._keys(zipped)
        return plain

    def _hold(self, value: Any, name: object, kind: str) -> str:
        """One with no name, or with that of another, is numbered."""
        first = IN_MEMORY + str(kind if name == "" else name)
        text, number = f"{first} 1" if name == "" else first, 1
        while self.held.setdefault(text, value) is not value:
            number += 1
            text = f"{first} {number}"
        return text


def _is_object(value: Any) -> bool:
    """Whether it may be a graph or a data frame, and not a value that YAML could have given."""
    plain = (str, os.PathLike, int, float, range, Mapping, *_SEVERAL)
    return value is not None and not isinstance(value, plain) and not hasattr(value, "tolist")


def _own_name(graph: Any) -> str:
    name = (
        graph["name"]
        if hasattr(graph, "vcount") and "name" in graph.attributes()
        else getattr(graph, "name", "")
    )
    return name if isinstance(name, str) else ""


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    if callable(value):
        return importable_name(value)
    if isinstance(value, range):
        return list(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)

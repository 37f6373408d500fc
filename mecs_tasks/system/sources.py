"""The source files that a module rests on, found by reading its imports and not by running them."""

from __future__ import annotations

import ast
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple


class Module(NamedTuple):
    file: Path
    name: str

    @property
    def package(self) -> list[str]:
        return self.name.split(".")[: None if self.file.stem == "__init__" else -1]

    @property
    def root(self) -> Path:
        """The folder on the import path under which it lies."""
        return self.file.parents[len(self.package)]

    def imports(self, nodes: Iterable[ast.AST], root_of: Callable[[str], Path | None]) -> list[Module]:
        """What the imports among its `nodes` name. `root_of` says where to seek a top-level name."""

        def locate(name: str) -> Module | None:
            if (root := root_of(name.partition(".")[0])) is None:
                return None
            path = os.path.join(root, *name.split("."))
            files = (os.path.join(path, "__init__.py"), f"{path}.py")
            return next((Module(Path(file), name) for file in files if os.path.isfile(file)), None)

        imported = []
        for node in nodes:
            if isinstance(node, ast.Import):
                imported += [locate(alias.name) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                above = self.package[: len(self.package) + 1 - node.level] if node.level else []
                origin = ".".join(filter(None, [*above, node.module]))
                if (home := locate(origin)) and home.file.stem != "__init__":
                    imported.append(home)
                else:
                    imported += [locate(f"{origin}.{alias.name}") or home for alias in node.names]
        return [found for found in imported if found]


def read_all(start: Module, read: Callable[[Module], tuple[bytes, list[Module]]]) -> dict[str, bytes]:
    """By name, what `read` makes of the module and of each that it says is imported, at any remove."""
    found, unread = {}, [start]
    while unread:
        module = unread.pop()
        if module.name not in found:
            found[module.name], imported = read(module)
            unread += imported
    return dict(sorted(found.items()))

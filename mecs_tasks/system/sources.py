"""Finds the source files that a module imports, directly or not, by reading them instead of running them.

A hash of those files tells when a cached kernel is stale, and when a user's method has been edited.
"""

from __future__ import annotations

import ast
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple


class Module(NamedTuple):
    """A Python source file, and the dotted name under which it is imported."""

    file: Path
    name: str

    @property
    def package(self) -> list[str]:
        """The parts of the name of the package from which the module's relative imports start."""
        return self.name.split(".")[: None if self.file.stem == "__init__" else -1]

    @property
    def root(self) -> Path:
        """The folder on the import path from which the module's dotted name leads to its file."""
        return self.file.parents[len(self.package)]

    def imports(self, nodes: Iterable[ast.AST], root_of: Callable[[str], Path | None]) -> list[Module]:
        """Return the modules that the import statements among this module's syntax `nodes` name.

        Importing a submodule does not count as importing the `__init__` of its package. `root_of` gives the
        folder in which to seek a top-level name, or None for a name that is to be ignored.
        """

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
    """Return the content of `start` and of each module that `read` leads to, directly or not, by name.

    `read` returns the content of one module, and the modules that it imports.
    """
    found, unread = {}, [start]
    while unread:
        module = unread.pop()
        if module.name not in found:
            found[module.name], imported = read(module)
            unread += imported
    return dict(sorted(found.items()))

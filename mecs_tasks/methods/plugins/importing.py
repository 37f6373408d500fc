"""Imports a user's function as it is on disk at this moment, and derives a revision from its code.

The revision changes whenever the code does, so that a sweep runs the tasks of an edited method again.
"""

import ast
import hashlib
import sys
import threading
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import reduce
from importlib import import_module, invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import Any

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.methods.plugins.spelling import spelt
from mecs_tasks.system.sources import Module, read_all

_OURS = ("mecs_tasks", "pipeline")
_INSTALLED = ("site-packages", "dist-packages")
_added: list[str] = []
"""The folder that this module has added to Python's path, if any."""
_imported: dict[str, tuple[Path | None, dict[str, bytes]]] = {}
"""For each module that was imported here, the folder that it came from and its sources at that time."""
_one_at_a_time = threading.RLock()
"""An import changes the path, the loaded modules and standard output, all of which threads share."""


def import_function(reference: str, folder: str | None) -> tuple[Callable[..., Any], int]:
    """Return the function `package.module:function`, and a revision of nine digits from its sources.

    The module is sought on Python's path, and then in `folder`.
    """
    name, _, attributes = reference.partition(":")
    if name == "__main__" or "<" in attributes:
        raise InputError(
            f"{reference} cannot be imported by another process; define the function at the top level of a"
            " module, and not in a script, a notebook or another function"
        )
    if name.endswith(".py") or not all(part.isidentifier() for part in f"{name}.{attributes}".split(".")):
        raise InputError(f"{reference} names no function; for `mine` in heuristics.py, give heuristics:mine")
    try:
        with _one_at_a_time, redirect_stdout(sys.stderr):
            module, sources = _import_afresh(name, folder)
    except (Exception, SystemExit) as error:
        lost = isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}.")
        remedy = f"; install it, or put it in {folder or 'a folder on PYTHONPATH'}" if lost else ""
        raise InputError(f"cannot import {reference}: {type(error).__name__}: {error}{remedy}") from error
    try:
        function: Any = reduce(getattr, attributes.split("."), module)
    except AttributeError:
        own = [key for key, value in vars(module).items() if getattr(value, "__module__", None) == name]
        raise InputError(f"{_file(module) or name}: {unknown_name('function', attributes, own)}") from None
    digest = hashlib.sha256(repr(sources).encode()).digest()
    return function, 10**8 + int.from_bytes(digest) % (9 * 10**8)


def _import_afresh(name: str, folder: str | None) -> tuple[ModuleType, dict[str, bytes]]:
    """Return the module `name` and its sources. It is imported again if the loaded copy is out of date.

    A process may outlive an edit, or meet a module of the same name in another folder.
    """
    left = _search_also(folder)
    invalidate_caches()
    if name in _imported and name in sys.modules:
        root, sources = _imported[name]
        if str(root) in left or sources != _sources(sys.modules[name]):
            for stale in {*sources, *([name.partition(".")[0]] if str(root) in left else [])}:
                sys.modules.pop(stale, None)
    module = import_module(name)
    file = _file(module)
    _imported[name] = file and Module(file, name).root, _sources(module)
    return module, _imported[name][1]


def _search_also(folder: str | None) -> list[str]:
    """Put `folder` last on Python's path, so that it hides nothing. Return any folder that it replaces."""
    left = [earlier for earlier in _added if folder not in (None, earlier)]
    for earlier in left:
        _added.remove(earlier)
        sys.path[:] = [entry for entry in sys.path if entry != earlier]
    if folder and folder not in sys.path:
        _added[:] = [folder]
        sys.path.append(folder)
    return left


def _file(module: ModuleType) -> Path | None:
    return Path(file) if (file := getattr(module, "__file__", None)) else None


def _sources(module: ModuleType) -> dict[str, bytes]:
    """Return by name the code of `module`, and of the user's own modules that it imports."""
    file = _file(module)
    return read_all(Module(file, module.__name__), _read) if file else {}


def _read(module: Module) -> tuple[bytes, list[Module]]:
    """Return a module's code without comments or layout, and the user's own modules that it imports."""

    def root_of(top: str) -> Path | None:
        own = module.root.name not in _INSTALLED or top == module.name.partition(".")[0]
        return module.root if own and top not in _OURS else None

    source = module.file.read_bytes() if module.file.is_file() else b""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # such as a compiled module
        return hashlib.sha256(source).digest(), []
    return spelt(tree).encode(errors="replace"), module.imports(ast.walk(tree), root_of)

"""Compiled kernels on disk. Whatever is wrong with the cache, the only cost is a compile.

numba's own cache keeps an index that processes update with no lock, trusts what it reads, and watches only
the file that defines a kernel. Here each compiled kernel is one file, which appears by a rename. Its name
stands for the argument types, the CPU and the toolchain. It begins with a checksum of that name, of the
sources and of the rest of the file, so a stale, damaged or misplaced file is never loaded.
"""

import ast
import hashlib
import inspect
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, config, serialize

_TOOLCHAIN = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_TUPLES: tuple[type[Any], ...] = (tuple, list, numba.types.BaseTuple)
_PACKAGE = Path(__file__).parents[1]


class KernelCache(caching.FunctionCache):
    """numba chooses the folder. Raises `RuntimeError` if none is writable, `OSError` without the sources."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._kernel = f"{function.__module__}.{function.__qualname__}"
        # Read on import: by the first call, an upgrade may have put other sources there.
        self._sources = _source_digest(Path(inspect.getfile(function)), function.__module__)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with suppress(Exception):
            file = self._file(sig, target_context.codegen())
            content = file.read_bytes()
            checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == self._checksum(file, code):
                return self._impl.rebuild(target_context, pickle.loads(code))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if not self._impl.check_cachable(data):
            return
        file = self._file(sig, data.codegen)
        code = serialize.dumps(self._impl.reduce(data))
        draft = file.with_name(f".{uuid.uuid4().hex}.tmp")
        with suppress(OSError):
            try:
                file.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(self._checksum(file, code) + code)
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)

    def _file(self, sig: Any, codegen: Any) -> Path:
        _, cpu, bytecode_and_closure = self._index_key(sig, codegen)
        settings = [getattr(config, name) for name in ("BOUNDSCHECK", "OPT")]
        variant = _layout(sig), cpu, bytecode_and_closure, _TOOLCHAIN, settings
        digest = hashlib.sha256(repr(variant).encode()).hexdigest()
        return Path(self.cache_path, f"{self._kernel}-{digest[:24]}.kernel")

    def _checksum(self, file: Path, code: bytes) -> bytes:
        return hashlib.sha256(self._sources + file.name.encode() + code).digest()


def _layout(kind: Any) -> Any:
    """A type's name, with the fields of any named tuple in it, which that name leaves out."""
    if isinstance(kind, _TUPLES):
        return getattr(kind, "name", ""), getattr(kind, "fields", ()), [_layout(part) for part in kind]
    return str(kind)


@cache
def _source_digest(file: Path, module: str) -> bytes:
    """Of the module and all that it imports, at any remove, from its own package or from this one."""
    found, unread = {}, [(file, module)]
    while unread:
        file, module = unread.pop()
        if module not in found:
            found[module], imported = _read_module(file, module)
            unread += imported
    return hashlib.sha256(repr(sorted(found.items())).encode()).digest()


@cache
def _read_module(file: Path, module: str) -> tuple[bytes, list[tuple[Path, str]]]:
    """The digest of a module's source, and the file and the name of each module that it imports."""
    source = file.read_bytes()
    package = module.split(".")[: None if file.stem == "__init__" else -1]
    root = file.parents[len(package)]

    def locate(name: str) -> tuple[Path, str] | None:
        top = name.partition(".")[0]
        path = (_PACKAGE.parent if top == _PACKAGE.name else root).joinpath(*name.split("."))
        if package and top not in (package[0], _PACKAGE.name):
            return None
        files = (path / "__init__.py", path.with_name(f"{path.name}.py"))
        return next(((found, name) for found in files if found.is_file()), None)

    imported = []
    for statement in _imports(ast.parse(source)):
        if isinstance(statement, ast.Import):
            imported += [locate(alias.name) for alias in statement.names]
        else:
            above = package[: len(package) + 1 - statement.level] if statement.level else []
            origin = ".".join(filter(None, [*above, statement.module]))
            imported += [locate(f"{origin}.{alias.name}") or locate(origin) for alias in statement.names]
    return hashlib.sha256(source).digest(), [found for found in imported if found]


def _imports(node: ast.AST) -> Iterator[ast.Import | ast.ImportFrom]:
    """The imports outside functions and classes, as a kernel sees only its module's globals."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import | ast.ImportFrom):
            yield child
        elif not isinstance(child, ast.FunctionDef | ast.ClassDef | ast.expr):
            yield from _imports(child)

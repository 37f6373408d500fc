"""Compiled kernels on disk. Whatever is wrong with the cache, the only cost is a compile.

numba's own cache keeps an index that processes update with no lock, trusts what it reads, and watches only
the file that defines a kernel. Here each compiled kernel is one file, which appears by a rename. Its name
stands for the argument types, the CPU and the toolchain. It begins with a checksum of that name, of the
sources and of the rest of the file, so a stale, damaged or misplaced file is never loaded.

A kernel is saved in the first of numba's folders that can be written: NUMBA_CACHE_DIR, the one beside the
source, or the user's own. It is sought there and in the read-only folders that come before, which may hold
kernels that an installer or an image compiled ahead.
"""

import ast
import hashlib
import inspect
import pickle
import re
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, config, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from mecs_tasks.kernels.compile_lock import turn_to_compile
from mecs_tasks.system.sources import Module, read_all

_TOOLCHAIN = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_TUPLES: tuple[type[Any], ...] = (tuple, list, numba.types.BaseTuple)
_MAY_IMPORT = re.compile(rb"\n(?:from|import|if|elif|else|try|except|finally|with|for|while|match)\b")
_DEFINITION = re.compile(rb"\n(?:def |class |@)")
_PACKAGE = Path(__file__).parents[1]


class _Unwritable(caching.UserWideCacheLocator):
    """The last resort where no folder can be written. Without one, numba would not read any folder either."""

    def ensure_cache_path(self) -> None:
        pass


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = [*caching.CompileResultCacheImpl._locator_classes, _Unwritable]  # noqa: RUF012


class KernelCache(caching.FunctionCache):
    """The compiled versions of one function. Raises `RuntimeError` or `OSError` if it has no source file."""

    _impl_class = _Storage

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._folders = _folders_to_read(function, self.cache_path)
        self._kernel = f"{function.__module__}.{function.__qualname__}"
        # Read on import: by the first call, an upgrade may have put other sources there.
        self._sources = _source_digest(Path(inspect.getfile(function)), function.__module__)
        self._turns: list[ExitStack] = []

    def in_turn(self, compile_or_load: Callable[[Any], Any], sig: Any) -> Any:
        """However the call ends, give up the turn to compile that it may have taken."""
        with global_compiler_lock, ExitStack() as turn:
            self._turns.append(turn)
            turn.callback(self._turns.pop)
            return compile_or_load(sig)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """None tells numba to compile. By then no other process is at it, or it has taken too long."""
        rtsys.initialize(target_context)  # all that loading needs; the whole context takes half a second
        file = self._file(sig, target_context.codegen())
        if (loaded := self._load(file, target_context)) is not None:
            return loaded
        self._turns[-1].enter_context(turn_to_compile(file.with_suffix(".lock")))
        return self._load(file, target_context)

    def _load(self, file: Path, target_context: Any) -> Any:
        for folder in self._folders:
            with suppress(Exception):
                content = Path(folder, file.name).read_bytes()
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


def can_cache() -> bool:
    """Return whether the kernels of this package can be saved in some folder."""
    with suppress(RuntimeError, OSError):
        return not isinstance(KernelCache(can_cache)._impl.locator, _Unwritable)
    return False


def _folders_to_read(function: Callable[..., Any], chosen: str) -> list[str]:
    """Return the folders that numba passed over as it cannot write to them, and then the `chosen` one."""
    named = bool(config.CACHE_DIR)  # type: ignore[attr-defined]
    kinds = [caching.UserProvidedCacheLocator] * named + [caching.InTreeCacheLocator]
    folders = [kind(function, inspect.getfile(function)).get_cache_path() for kind in kinds]
    return [*takewhile(lambda folder: folder != chosen, folders), chosen]


def _layout(kind: Any) -> Any:
    """A type's name, with the fields of any named tuple in it, which that name leaves out."""
    if isinstance(kind, _TUPLES):
        return getattr(kind, "name", ""), getattr(kind, "fields", ()), [_layout(part) for part in kind]
    return str(kind)


@cache
def _source_digest(file: Path, module: str) -> bytes:
    """Of the module and all that it imports, at any remove, from its own package or from this one."""
    return hashlib.sha256(repr(read_all(Module(file, module), _read_module)).encode()).digest()


@cache
def _read_module(module: Module) -> tuple[bytes, list[Module]]:
    """The digest of a module's source, and the modules that it imports."""

    def root_of(top: str) -> Path | None:
        if top == _PACKAGE.name:
            return _PACKAGE.parent
        return module.root if module.package[:1] in ([], [top]) else None

    source = module.file.read_bytes()
    return hashlib.sha256(source).digest(), module.imports(_imports(_parse_head(source)), root_of)


def _parse_head(source: bytes) -> ast.AST:
    """Up to where only definitions follow, if that is plain to see. Parsing it all would slow each start."""
    last = max((found.end() for found in _MAY_IMPORT.finditer(source)), default=0)
    if definition := _DEFINITION.search(source, last):
        with suppress(SyntaxError):
            return ast.parse(source[: definition.start()])
    return ast.parse(source)


def _imports(node: ast.AST) -> Iterator[ast.Import | ast.ImportFrom]:
    """The imports outside functions and classes, as a kernel sees only its module's globals."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import | ast.ImportFrom):
            yield child
        elif not isinstance(child, ast.FunctionDef | ast.ClassDef | ast.expr):
            yield from _imports(child)

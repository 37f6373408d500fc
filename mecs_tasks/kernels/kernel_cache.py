"""A cache of compiled kernels on disk. If anything is wrong with it, the kernel is simply compiled again.

It replaces numba's own cache, which has three faults: processes update its index with no lock, it trusts what
it reads, and it notices changes only in the file that defines a kernel.

Here each compiled kernel is one file, which is written under another name and then renamed. The file's name
holds a digest of the argument types, the CPU and the versions of the tools. The file begins with a checksum
of that name, of the kernel's sources and of the rest of the file. So a stale, damaged or misplaced file is
never loaded.

A kernel is saved in the first of numba's folders that can be written: NUMBA_CACHE_DIR, `__pycache__` beside
the source, or the user's own cache. It is looked for there and in the read-only folders earlier in that list,
which may hold kernels that were compiled for an installer or a container image.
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
"""Matches the start of a top-level statement that is an import, or that could contain one."""
_DEFINITION = re.compile(rb"\n(?:def |class |@)")
_PACKAGE = Path(__file__).parents[1]


class _Unwritable(caching.UserWideCacheLocator):
    """A cache folder that numba accepts without testing whether it can be written.

    It is the last resort. If numba accepted no folder, the read-only folders would not be read either.
    """

    def ensure_cache_path(self) -> None:
        pass


class _Storage(caching.CompileResultCacheImpl):
    """numba's conversion of kernels to and from bytes, with `_Unwritable` as the last choice of folder."""

    _locator_classes = [*caching.CompileResultCacheImpl._locator_classes, _Unwritable]  # noqa: RUF012


class KernelCache(caching.FunctionCache):
    """The compiled versions of one function, on disk.

    Creating the cache raises `RuntimeError` or `OSError` if the function has no source file.
    """

    _impl_class = _Storage

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._folders = _folders_to_read(function, self.cache_path)
        self._kernel = f"{function.__module__}.{function.__qualname__}"
        # The sources are read now, on import, since an upgrade may replace them before the first call.
        self._sources = _source_digest(Path(inspect.getfile(function)), function.__module__)
        self._turns: list[ExitStack] = []

    def in_turn(self, compile_or_load: Callable[[Any], Any], sig: Any) -> Any:
        """Call `compile_or_load`, and then release any compile lock that `load_overload` took for it."""
        with global_compiler_lock, ExitStack() as turn:
            self._turns.append(turn)
            turn.callback(self._turns.pop)
            return compile_or_load(sig)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the saved kernel for the argument types `sig`, or None, which tells numba to compile it.

        If another process is compiling the same kernel, wait a limited time for its result first.
        """
        # Loading needs only numba's runtime. Preparing the whole context would take half a second.
        rtsys.initialize(target_context)
        file = self._file(sig, target_context.codegen())
        if (loaded := self._load(file, target_context)) is not None:
            return loaded
        self._turns[-1].enter_context(turn_to_compile(file.with_suffix(".lock")))
        return self._load(file, target_context)

    def _load(self, file: Path, target_context: Any) -> Any:
        """Return the kernel from the first folder whose copy of `file` has the right checksum, or None."""
        for folder in self._folders:
            with suppress(Exception):
                content = Path(folder, file.name).read_bytes()
                checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == self._checksum(file, code):
                    return self._impl.rebuild(target_context, pickle.loads(code))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Save a kernel that numba has just compiled. If it cannot be written, go on without saving it."""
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
        """Return the path of the kernel's file for these argument types, this CPU and these tools."""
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
    """Return the folders that numba passed over because it cannot write there, and then the `chosen` one."""
    named = bool(config.CACHE_DIR)  # type: ignore[attr-defined]
    kinds = [caching.UserProvidedCacheLocator] * named + [caching.InTreeCacheLocator]
    folders = [kind(function, inspect.getfile(function)).get_cache_path() for kind in kinds]
    return [*takewhile(lambda folder: folder != chosen, folders), chosen]


def _layout(kind: Any) -> Any:
    """Describe a numba type. Its name alone would omit the field names of the named tuples in it."""
    if isinstance(kind, _TUPLES):
        return getattr(kind, "name", ""), getattr(kind, "fields", ()), [_layout(part) for part in kind]
    return str(kind)


@cache
def _source_digest(file: Path, module: str) -> bytes:
    """Return a digest of a module's source and of all that it imports, directly or indirectly.

    Only imports from the module's own package and from `mecs_tasks` are followed.
    """
    return hashlib.sha256(repr(read_all(Module(file, module), _read_module)).encode()).digest()


@cache
def _read_module(module: Module) -> tuple[bytes, list[Module]]:
    """Return the digest of a module's source, and the modules that it imports."""

    def root_of(top: str) -> Path | None:
        if top == _PACKAGE.name:
            return _PACKAGE.parent
        return module.root if module.package[:1] in ([], [top]) else None

    source = module.file.read_bytes()
    return hashlib.sha256(source).digest(), module.imports(_imports(_parse_head(source)), root_of)


def _parse_head(source: bytes) -> ast.AST:
    """Parse a module up to the first definition that follows all of its top-level imports.

    Parsing every module in full would slow each start. A module is parsed in full only if it has no such
    definition, or if the text before it does not parse.
    """
    last = max((found.end() for found in _MAY_IMPORT.finditer(source)), default=0)
    if definition := _DEFINITION.search(source, last):
        with suppress(SyntaxError):
            return ast.parse(source[: definition.start()])
    return ast.parse(source)


def _imports(node: ast.AST) -> Iterator[ast.Import | ast.ImportFrom]:
    """Yield the imports outside functions and classes, since a kernel sees only the globals of its module."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import | ast.ImportFrom):
            yield child
        elif not isinstance(child, ast.FunctionDef | ast.ClassDef | ast.expr):
            yield from _imports(child)

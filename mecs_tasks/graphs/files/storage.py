"""Reads and writes the bytes of a local file or an fsspec URL. Reading also undoes any compression."""

import importlib
import inspect
import io
import os
import re
from pathlib import Path
from typing import Any

from mecs_tasks.errors import InputError
from mecs_tasks.graphs import limits
from mecs_tasks.system.replacing import replacing

COMPRESSIONS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_MAGIC = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)", "lzma": rb"\xfd7zXZ\x00"}
_CHUNK = 2**24
"""A file is read this many bytes at a time, so that reading stops soon after `limits.MAX_BYTES`."""

_LAYERS = 3
"""Up to this many layers of compression are undone, since a download may compress a file again."""

_MOST_COMPARED, _LIKENESS = 10_000, 0.8
"""A missing file's name is compared with this many names in its folder, which keeps the error quick.

A name is suggested only if difflib rates it at least `_LIKENESS` alike, as it does for a typing slip.
"""


class MissingFile(InputError):
    """There is no file of the given name."""


def is_url(name: str) -> bool:
    return re.match(r"(\w+::)*[A-Za-z][\w+.-]+://", name) is not None


def local_path(name: str) -> str | None:
    """Return the real path of the file `name`, after any symbolic links, or None if it is not local."""
    name = re.sub("^(file|local)://", "", name)
    return None if is_url(name) else os.path.realpath(os.path.expanduser(name))


def file_system(url: str) -> tuple[Any, str]:
    """Return fsspec's file system for `url` and the path within it. No error becomes an `InputError`."""
    import fsspec

    system, path = fsspec.core.url_to_fs(url)
    # `::` names the archive that holds a file, as in zip://a.csv::g.zip. Elsewhere fsspec drops the rest.
    chained = {"fo", "target_protocol"} & inspect.signature(type(system).__init__).parameters.keys()
    if "::" in url.partition("://")[2] and not chained:
        raise ValueError("in a URL, '::' may only lead on to an archive; choose a name without it")
    return system, path


def read_bytes(name: str) -> bytes:
    """Return the decompressed content of the file `name`. Raises `InputError` if it cannot be read.

    A compression is recognised from the content, whatever the file is called.
    """
    try:
        data = _fetch(name)
    except InputError:
        raise
    except FileNotFoundError:
        raise MissingFile(f"{name}: there is no such file{_nearest(name)}") from None
    except IsADirectoryError:
        raise InputError(f"{name}: this is a folder; name a file in it") from None
    except Exception as error:  # each remote file system has errors of its own
        raise InputError(f"{name}: cannot be read: {getattr(error, 'strerror', None) or error}") from None
    for _ in range(_LAYERS):
        if (module := compression_of(data)) is None:
            break
        try:
            data = _limited(importlib.import_module(module).open(io.BytesIO(data)), name)
        except InputError:
            raise
        except Exception as error:  # each decompressor has errors of its own
            raise InputError(
                f"{name}: the compressed data is cut off or damaged ({error}); fetch the file again"
            ) from None
    return data


def compression_of(data: bytes) -> str | None:
    """Return the name of the module that decompresses `data`, or None if `data` is not compressed."""
    return next((module for module, magic in _MAGIC.items() if re.match(magic, data)), None)


def split_suffix(name: str) -> tuple[str, str | None]:
    """Return the format's extension in lower case, and the module of any compression that follows it."""
    path = re.split(r"\?|::", name.partition("://")[2])[0] if is_url(name) else name
    stem, suffix = os.path.splitext(path.lower())
    return (os.path.splitext(stem)[1], COMPRESSIONS[suffix]) if suffix in COMPRESSIONS else (suffix, None)


def write_bytes(name: str, data: bytes) -> None:
    """Write `data` to a file or URL. A local file is replaced whole or not at all, and keeps its mode."""
    try:
        if is_url(name):
            system, path = file_system(name)
            system.pipe_file(path, data)
            return
        with replacing(os.path.expanduser(name)) as stream:
            stream.write(data)
    except Exception as error:
        raise InputError(f"{name}: cannot be written: {getattr(error, 'strerror', None) or error}") from None


def check_writable(name: str) -> None:
    """Refuse a local path that `write_bytes` is sure to fail on."""
    if is_url(name):
        return
    path = Path(name).expanduser()
    if os.path.isdir(path):
        raise InputError(f"{name}: this is a folder; name a file")
    if path.is_symlink() and (path.is_file() or not os.path.exists(path)):
        path = Path(os.path.realpath(path))
    if not os.path.isdir(path.parent):
        raise InputError(f"{name}: the folder {path.parent} does not exist; create it first")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{name}: the folder {path.parent} is not writable; choose another")


def _fetch(name: str) -> bytes:
    if is_url(name):
        system, path = file_system(name)
        # With a block size, fsspec would ask for ranges of a large file, which many web servers do not serve.
        streaming = {"block_size": 0} if name.startswith(("http://", "https://")) else {}
        with system.open(path, "rb", **streaming) as remote:
            return _limited(remote, name, getattr(remote, "size", None) or 0)
    with open(os.path.expanduser(name), "rb") as file:
        return _limited(file, name, os.fstat(file.fileno()).st_size)


def _limited(stream: io.BufferedIOBase, name: str, declared: int = 0) -> bytes:
    """Read all of `stream`. Raises `InputError` if its real or `declared` size is above the limit."""
    chunks: list[bytes] = []
    size = 0
    while max(size, declared) <= limits.MAX_BYTES:
        if not (chunk := stream.read(_CHUNK)):
            return b"".join(chunks)
        chunks.append(chunk)
        size += len(chunk)
    raise InputError(f"{name}: holds more than the limit of {limits.MAX_BYTES:,} bytes; give a smaller graph")


def _nearest(name: str) -> str:
    """Return the advice for a missing file, which names a similar file in its folder if there is one."""
    from difflib import get_close_matches

    folder, file = os.path.split(name)
    try:
        nearest = get_close_matches(file, os.listdir(folder or ".")[:_MOST_COMPARED], n=1, cutoff=_LIKENESS)
    except OSError:
        nearest = []
    if nearest and nearest != [file]:
        return f"; did you mean {os.path.join(folder, nearest[0])}?"
    return "; give a path, a URL, builtin:NAME or topohub:GROUP/NAME"

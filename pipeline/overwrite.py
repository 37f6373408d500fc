"""Keeps a command from writing over one of its own inputs.

A command calls `refuse_overwrite` before it writes anything. One file can have many names: relative paths,
links, URLs, and names of a part such as plan.xlsx#Traffic. So each name is turned into *keys*, which are the
same for all names of one file, and the keys are compared.
"""

import os
import posixpath
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from mecs_tasks.errors import InputError

Name = str | os.PathLike[str]
Files = Mapping[str, Name | Iterable[Name | None] | None]
"""Maps the words by which a message calls some files, such as "the graph", to their paths or URLs.

None stands for an option that was not given. A folder is treated as a table of a dataset: it stands for all
Parquet files in it, including those that do not exist yet.
"""


@dataclass(frozen=True)
class _File:
    """A file that a command reads or writes.

    `role` is what a message calls the file, and `keys` identify it. For a Parquet file, `table` has the keys
    of its folder, since that folder may be a table of a dataset.
    """

    role: str
    name: str
    keys: frozenset[Hashable]
    table: frozenset[Hashable]

    def overlaps(self, other: "_File") -> bool:
        """Return whether the two are the same file, or one is a table that holds the other."""
        return bool(self.keys & (other.keys | other.table) or self.table & other.keys)


def refuse_overwrite(reads: Files, writes: Files) -> None:
    """Raise `InputError` if one of the `writes` is among the `reads`, or appears twice among the `writes`."""
    outputs = list(_files(writes))
    if not outputs:
        return
    for place, other in enumerate([*outputs, *_files(reads, with_parts=True)]):
        for output in outputs[:place]:
            if output.overlaps(other):
                raise InputError(
                    f"{output.role} {output.name} would write over {other.role} {other.name}; write elsewhere"
                )


def local_files(files: Files) -> set[str]:
    """Return the real path of each file on this machine that holds one of the `files`, whole or as a part."""
    places = (place for name in {name for _, name in _names(files)} for place in _places_of_wholes(name))
    return {os.path.realpath(place) for place in places if os.path.isfile(place)}


def _names(files: Files) -> Iterator[tuple[str, str]]:
    """Yield a pair for each of the `files`: what a message calls it, and its name."""
    for role, given in files.items():
        names = [given] if isinstance(given, str | os.PathLike) else given or ()
        yield from ((role, os.fspath(name)) for name in names if name)


def _files(files: Files, with_parts: bool = False) -> Iterator[_File]:
    """Yield each of the `files` with its keys. If `with_parts`, a name may stand for a part of a file."""
    for role, name in _names(files):
        places = _places_of_wholes(name) if with_parts else _places(name)
        folders = [posixpath.dirname(place) for place in places if place.endswith(".parquet")]
        yield _File(role, name, _keys(places), _keys(folders))


def _places_of_wholes(name: str) -> set[str]:
    """Return the places of `name`, and those of each file that it may name a part of."""
    return {place for file in _wholes(name) for place in _places(file)}


def _wholes(name: str) -> list[str]:
    """Return `name` and the files that it may be a part of, as cubic.g6#3 is a part of cubic.g6."""
    ends = [] if os.path.exists(name) else [at for at, letter in enumerate(name) if at and letter == "#"]
    return [name, *(name[:end] for end in ends)]


def _places(name: str) -> set[str]:
    """Return where the bytes of `name` may lie: a URL, or its path before and after links are followed."""
    if "://" in name:
        name = name.rpartition("::")[2]  # a chain such as zip://a.csv::graphs.zip ends in the real file
    scheme, is_url, path = name.partition("://")
    if is_url and scheme not in ("file", "local"):
        return {f"{scheme.replace('s3a', 's3')}://{posixpath.normpath(path.strip('/'))}"}
    path = os.path.expanduser(path if is_url else name)
    return {os.path.join(os.getcwd(), path), os.path.realpath(path)}


def _keys(places: Iterable[str]) -> frozenset[Hashable]:
    return frozenset(map(_key, places))


def _key(place: str) -> Hashable:
    """Return what identifies the file at `place`.

    A file that exists is identified by its inode, which also works for hard links and on disks that ignore
    case.
    """
    if not os.path.isabs(place):
        return place
    try:
        found = os.stat(place)
    except OSError:
        return os.path.realpath(place)
    return found.st_dev, found.st_ino

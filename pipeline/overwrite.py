"""No command writes over one of its own inputs, however either is spelt."""

import os
import posixpath
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from mecs_tasks.errors import InputError

Name = str | os.PathLike[str]
Files = Mapping[str, Name | Iterable[Name | None] | None]
"""Paths or URLs, under the words by which a message calls them. None is an option that was not given.

A folder stands for the Parquet files in it, present and future: that is a table of a dataset.
"""


@dataclass(frozen=True)
class _File:
    """`keys` tell this file from others. `table` has the keys of a Parquet file's folder."""

    role: str
    name: str
    keys: frozenset[Hashable]
    table: frozenset[Hashable]

    def overlaps(self, other: "_File") -> bool:
        return bool(self.keys & (other.keys | other.table) or self.table & other.keys)


def refuse_overwrite(reads: Files, writes: Files) -> None:
    """Raise `InputError` if a file to write is one to read, or is to be written twice."""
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
    for role, given in files.items():
        names = [given] if isinstance(given, str | os.PathLike) else given or ()
        yield from ((role, os.fspath(name)) for name in names if name)


def _files(files: Files, with_parts: bool = False) -> Iterator[_File]:
    for role, name in _names(files):
        places = _places_of_wholes(name) if with_parts else _places(name)
        folders = [posixpath.dirname(place) for place in places if place.endswith(".parquet")]
        yield _File(role, name, _keys(places), _keys(folders))


def _places_of_wholes(name: str) -> set[str]:
    return {place for file in _wholes(name) for place in _places(file)}


def _wholes(name: str) -> list[str]:
    """The files that `name` may be a part of, as cubic.g6#3 and plan.xlsx#Traffic#2030 are."""
    ends = [] if os.path.exists(name) else [at for at, letter in enumerate(name) if at and letter == "#"]
    return [name, *(name[:end] for end in ends)]


def _places(name: str) -> set[str]:
    """Where the bytes of `name` may lie: absolute paths, before and after links are followed, or URLs."""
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
    """A file that exists goes by its inode, which also sees through hard links and case-blind disks."""
    if not os.path.isabs(place):
        return place
    try:
        found = os.stat(place)
    except OSError:
        return os.path.realpath(place)
    return found.st_dev, found.st_ino

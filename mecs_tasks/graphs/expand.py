"""Expands a glob into the names of the graphs that it matches. Each name can be given to `load_graph`."""

import glob
import importlib
import os
import re
from fnmatch import fnmatchcase

from mecs_tasks.errors import InputError
from mecs_tasks.graphs import named
from mecs_tasks.graphs.document import START_SIZE, Document, split_sheet
from mecs_tasks.graphs.files.storage import compression_of, file_system, is_url, split_suffix
from mecs_tasks.graphs.files.strays import without_strays
from mecs_tasks.graphs.format_table import find_format
from mecs_tasks.graphs.formats import graph6
from mecs_tasks.graphs.joins.gmns import gmns_files
from mecs_tasks.graphs.options import ReadOptions


def expand_graphs(pattern: str | os.PathLike[str]) -> list[str]:
    """Return the names of the graphs that a pattern matches, one for each instance.

    Lock, backup, hidden, readme and GIS side files are passed over, with a warning in the log `mecs`. An
    unreadable file is listed like any other, and fails only when it is loaded.

    Args:
        pattern: A path, a URL, `builtin:NAME` or `topohub:GROUP/NAME`, any of which may hold the wildcards of
            a glob. A pattern such as `*.xlsx#Links` gives that sheet of each workbook.

    Returns:
        The names in sorted order, as `load_graph` takes them. A graph6 file of several graphs gives `FILE#1`,
            `FILE#2` and so on.

    Raises:
        InputError: Nothing matches, or a remote folder cannot be listed.

    Example:
        >>> expand_graphs("builtin:house*")
        ['builtin:house', 'builtin:house_x']
    """
    pattern = os.fspath(pattern)
    scheme, _, rest = pattern.partition(":")
    if scheme in ("builtin", "topohub"):
        names = [f"{scheme}:{name}" for name in _packaged(scheme, rest)]
    else:
        pattern, sheet = split_sheet(pattern)
        files = _remote(pattern) if is_url(pattern) else _local(os.path.expanduser(pattern))
        names = [
            name for file in sorted(files) for name in ([f"{file}#{sheet}"] if sheet else _instances(file))
        ]
    if not names:
        if os.path.isdir(pattern):
            raise InputError(
                f"{pattern}: this is a folder; give a glob, such as {os.path.join(pattern, '*')}"
            )
        raise InputError(f"{pattern}: no graph matches; check the path or the pattern")
    return names


def _packaged(scheme: str, pattern: str) -> list[str]:
    """Return the names of the `builtin` or `topohub` graphs that match `pattern`, in any case."""
    if not glob.has_magic(pattern):
        return [named.find_builtin(pattern) if scheme == "builtin" else named.find_topohub(pattern)]
    known = sorted(named.builtin_graphs()) if scheme == "builtin" else named.topohub_graphs()
    return [name for name in known if fnmatchcase(name.lower(), pattern.lower())]


def _local(pattern: str) -> list[str]:
    """Return the local files and GMNS folders that match `pattern`."""
    file, _, part = pattern.rpartition("#")
    if os.path.isfile(pattern) or gmns_files(pattern) or (part.isdecimal() and os.path.isfile(file)):
        return [pattern]
    # The name of a folder that exists is taken literally, even if it has brackets.
    folder = os.path.dirname(pattern)
    while folder and not os.path.isdir(folder):
        folder = os.path.dirname(folder)
    escaped = glob.escape(folder) + pattern[len(folder) :]
    # Hidden files are found separately, so that the log can name them. `glob` would either leave them out in
    # silence or search hidden folders too.
    above, name = os.path.split(escaped)
    dotted = glob.glob(os.path.join(above, ".*"), recursive=True)
    hidden = [file for file in dotted if fnmatchcase(os.path.basename(file), name)]
    found = {*glob.glob(escaped, recursive=True), *hidden}
    return without_strays(pattern, [file for file in found if not os.path.isdir(file) or gmns_files(file)])


def _remote(pattern: str) -> list[str]:
    """Return the URLs of the files that match `pattern`. A GMNS folder is found only by its exact URL."""
    if pattern.startswith(("http://", "https://")) and "*" not in pattern:
        return [pattern]
    try:
        system, path = file_system(re.sub(r"#[0-9]+$", "", pattern))
        if system.isfile(path) or gmns_files(pattern):
            return [pattern]
        found = system.glob(path, detail=True)
    except Exception as error:  # each remote file system has errors of its own
        raise InputError(f"{pattern}: cannot be listed: {error}") from None
    files = without_strays(path, [file for file, about in found.items() if about["type"] != "directory"])
    # fsspec's paths lack the URL's host and archive, so each match is put back into the URL.
    before, spelt, after = pattern.partition(path)
    return [before + file + after if spelt else system.unstrip_protocol(file) for file in files]


def _instances(file: str) -> list[str]:
    """Return a name for each graph in `file`. Only a graph6 file is split into several."""
    try:
        if split_suffix(file)[0] not in find_format("graph6").suffixes and not _starts_as_graph6(file):
            return [file]
        document = Document.open(file, ReadOptions())
        count = graph6.count(document) if document.part is None and graph6.recognises(document) else 1
    except Exception:  # loading the file later will report what is wrong
        return [file]
    return [file] if count == 1 else [f"{file}#{part}" for part in range(1, count + 1)]


def _starts_as_graph6(file: str) -> bool:
    if is_url(file):
        return False
    with open(file, "rb") as stream:
        start = stream.read(START_SIZE)
    if module := compression_of(start):
        with importlib.import_module(module).open(file) as stream:
            start = stream.read(START_SIZE)
    return graph6.recognises(Document(file, start))

"""Reads a folder in GMNS, the General Modeling Network Specification, as one network.

`link.csv` holds the links. `node.csv` has the nodes' values, `geometry.csv` the lines that links refer to,
`config.csv` the coordinate system, and `demand.csv` the trips. Only the links must be there. A local zip of
such a folder is read alike.
"""

import os
import posixpath
import re
import zipfile
from contextlib import suppress
from dataclasses import replace

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.draft import Columns, Draft
from mecs_tasks.graphs.files.storage import file_system, is_url, split_suffix
from mecs_tasks.graphs.joins.node_table import add_nodes
from mecs_tasks.graphs.joins.side_tables import open_table, text_grid
from mecs_tasks.graphs.maps.earth import short_name
from mecs_tasks.graphs.maps.rows import located
from mecs_tasks.graphs.options import ReadOptions
from mecs_tasks.graphs.tables.edges import read_edges

_TABLE = re.compile(r"(link|node|geometry|config|demand)\.csv(\.gz|\.bz2|\.xz)?", re.I)


def gmns_files(name: str) -> dict[str, str]:
    """Map each table, such as "link", to its file. The result is empty unless `name` is a GMNS folder."""
    listed: list[str] = []
    with suppress(Exception):  # Whatever cannot be listed is tried as a file, and that gives the error.
        if not is_url(name) and name.lower().endswith(".zip") and not os.path.isdir(name):
            return _zipped_files(os.path.expanduser(name))
        if not is_url(name):
            listed = os.listdir(os.path.expanduser(name))
        elif not split_suffix(name)[0] and not name.startswith("http") and "::" not in name:
            system, path = file_system(name)
            files = system.ls(path, detail=False) if system.isdir(path) else []
            listed = list(map(posixpath.basename, files))
    matches = filter(None, map(_TABLE.fullmatch, sorted(listed, reverse=True)))
    found = {match[1].lower(): posixpath.join(name, match[0]) for match in matches}
    return found if "link" in found else {}


def _zipped_files(path: str) -> dict[str, str]:
    """Map each GMNS table in a zip to its URL, if the zip holds one network with links and another table."""
    with zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if _TABLE.fullmatch(posixpath.basename(name))]
    found = {posixpath.basename(name).partition(".")[0].lower(): f"zip://{name}::{path}" for name in members}
    in_one_folder = len(set(map(posixpath.dirname, members))) == 1
    return found if in_one_folder and "link" in found and len(found) > 1 else {}


def read_gmns(files: dict[str, str], options: ReadOptions) -> Draft:
    """Read the network from the `files` of a GMNS folder. Its demand.csv is left to `load_demands`."""
    ends = replace(options, source=options.source or "from_node_id", target=options.target or "to_node_id")
    document = open_table(files["link"], ends)[0]
    draft = read_edges(text_grid(document))
    links = draft.edge_attributes
    if "geometry_id" in links and "geometry" in files:
        table = _optional_table(files["geometry"], options, draft.notices)
        line_of = dict(zip(map(str, table.get("geometry_id", ())), table.get("geometry", ()), strict=False))
        own = zip(links.get("geometry", [None] * len(draft.ends)), links["geometry_id"], strict=True)
        if any(lines := [line or line_of.get(str(key)) for line, key in own]):
            links["geometry"] = lines
    if "config" in files and (crs := _optional_table(files["config"], options, draft.notices).get("crs")):
        draft.graph_attributes["crs"] = short_name(str(crs[0]))
    draft = located(document, draft)
    draft.notices[:0] = document.notices
    if "node" in files:
        add_nodes(draft, files["link"], "gmns", replace(options, nodes=files["node"], node_key="node_id"))
    return draft


def _optional_table(name: str, options: ReadOptions, notices: list[str]) -> Columns:
    """Return the columns of a table that the network can do without, or none if it cannot be read."""
    try:
        document = open_table(name, ReadOptions(header=True, encoding=options.encoding))[0]
        return read_edges(text_grid(document), lambda *_: None).edge_attributes
    except InputError as error:
        notices.append(f"passed over {error}")
        return {}

"""Removes strays from the matches of a glob.

A *stray* is a file that lies among graphs but is none, such as a lock file, a backup or a readme.
"""

import logging
import re

GIS_SIDE_FILES = (
    r".*\.\w+-(wal|shm|journal)"
    r"|.*\.(qml|qmd|qlr|qg[szd]|sld|csvt|gfs|aux\.xml|ai[nh]|atx|fb[nx]|ixs|mxs|lyrx?)"
)
"""This matches SQLite's logs, and the styles, projects and indexes of QGIS, GDAL and ArcGIS."""

_KINDS = {
    "lock": r"~\$.*|\.~lock\..*|.*\.(lock|lck)",
    "backup": r".*~|#.*#|.*\.(bak|backup|old|orig|swp|xlk)",
    "unfinished": r".*\.(tmp|part|crdownload)",
    "hidden": r"\..*[^.].*|__MACOSX|thumbs\.db|desktop\.ini",
    "Shapefile side": r".*\.(shx|dbf|prj|cpg|qpj|qix|sb[nx]|shp\.xml)",
    "GIS side": GIS_SIDE_FILES,
    "readme": r"(read[ _-]?me|licen[cs]e|copying)(\.\w+|([^a-z.][^.]*)?(\..*)?\.(txt|md|rst|html|pdf))?",
}
_MOST_NAMED = 5
"""The warning names this many strays and counts the rest, so that it stays short."""


def without_strays(pattern: str, files: list[str]) -> list[str]:
    """Return the `files` that are no strays, and name the others in the log.

    A `pattern` that asks for a kind of stray, as `*.bak` does, keeps the files of that kind.
    """
    spelt = pattern.split("/")
    wanted = {None, _kind(spelt[-1])}
    graphs, strays = [], []
    for file in files:
        *folders, name = file.split("/")
        hidden = any(_kind(folder) == "hidden" for folder in folders if folder not in spelt)
        kind = "hidden" if hidden else _kind(name)
        if kind in wanted:
            graphs.append(file)
        else:
            strays.append(f"{name} ({kind} file)")
    if strays:
        more = f" and {len(strays) - _MOST_NAMED} more" if len(strays) > _MOST_NAMED else ""
        named = ", ".join(sorted(strays)[:_MOST_NAMED]) + more
        logging.getLogger("mecs").warning("%s: passed over %s; to read one, give its name", pattern, named)
    return graphs


def _kind(name: str) -> str | None:
    """Return the kind of stray that a file of this name is, or None if it is no stray."""
    return next((kind for kind, form in _KINDS.items() if re.fullmatch(form, name, re.I | re.S)), None)

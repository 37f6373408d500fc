"""The files that lie among graphs and are none: what editors, archivers and people leave in a folder."""

import logging
import re

GIS_SIDE_FILES = (
    r".*\.\w+-(wal|shm|journal)"
    r"|.*\.(qml|qmd|qlr|qg[szd]|sld|csvt|gfs|aux\.xml|ai[nh]|atx|fb[nx]|ixs|mxs|lyrx?)"
)
"""SQLite's logs, and the styles, projects and indexes that QGIS, GDAL and ArcGIS keep beside a layer."""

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


def without_strays(pattern: str, files: list[str]) -> list[str]:
    """Those of the `files` that the glob `pattern` can have meant. The others are named in the log.

    A pattern that spells out a kind of stray, as `*.bak` does, means that kind.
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
    return next((kind for kind, form in _KINDS.items() if re.fullmatch(form, name, re.I | re.S)), None)

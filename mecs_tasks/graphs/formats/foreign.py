"""Recognises the formats that mecs does not read, and refuses each by name with a way to convert it.

Any text that no reader claims is tried as an edge list, so without these checks such a file would be misread,
or refused with the wrong advice. The tables below give a pattern, the format's name and the advice.
"""

import re

from mecs_tasks.graphs.document import START_SIZE, Document

_CONVERT = "save the graph as GraphML, GML or a CSV edge list"
_UNPACK = "unpack it, and name the graph file inside"
_PICKLE = ("a Python pickle", f"loading one can run any code, so {_CONVERT}")
_CONVERT_MAP = "save its lines as GeoPackage or GeoJSON"
_LINK_TABLE = "export its table of links as CSV"
_SIDECAR = ("a lone part of a Shapefile", "name the .shp beside it")
_OSM = (
    "raw OpenStreetMap data",
    "build the street network with OSMnx, and save that as GeoPackage or GraphML",
)
_GTFS = ("a GTFS timetable", "list each pair of consecutive stops in a CSV with the columns from and to")
_OMX = (
    "an Open Matrix (OMX) file",
    "save one of its matrices as CSV with the Python package openmatrix: f = openmatrix.open_file(FILE); "
    "zones = f.map_entries(f.list_mappings()[0]) if f.list_mappings() else range(1, f.shape()[0] + 1); "
    "pandas.DataFrame(f[MATRIX][:], zones, zones).to_csv('trips.csv')",
)
_MATSIM_NETWORK = (
    "a MATSim network",
    "save its links as CSV in Python, and read that with --directed: "
    "pandas.read_xml(FILE, xpath='.//link', parser='etree').to_csv('links.csv', index=False)",
)
_MATSIM_OTHER = (
    "a MATSim file of plans, events or settings",
    "count the trips of MATSim's output_trips.csv by pair of nodes, "
    "and save them as CSV with the columns from, to and amount",
)
_PROLOGUE = r"(?:<[?!][^>]*+>\s*+)*+"
"""This matches the declarations and comments before the root element of XML."""

_STRAY_CONTROLS, _CONTROL_SHARE = 2, 0.02
"""Text may have this many control characters, plus this share of its length. Binary data has far more."""

_BYTES = (
    (
        rb"\x80[\x02-\x05]|\((?:[dl]p[01]\n|[ic]\w+[\w.]*\n\w+\np[01]\n)|c[\w.]+\n\w+\n(?:p[01]\n|q\0|\()",
        *_PICKLE,
    ),
    (rb"PK\x03\x04|PK\x05\x06", "a zip inside a zip", _UNPACK),
    (rb"\0\0\x27\x0a", *_SIDECAR),
    (rb"\0\0\0.\x0a\x09OSMHeader", *_OSM),
    (rb"fgb\x03fgb", "FlatGeobuf", _CONVERT_MAP),
    (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a", "a 7z or RAR archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "Zstandard data", "decompress it, or compress it with gzip, bzip2 or xz"),
    (rb"\xd0\xcf\x11\xe0", "an old or password-protected Excel file (xls)", "save it as plain xlsx or CSV"),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", "fetch the Matrix Market version, or " + _CONVERT),
    (rb"\x89HDF.{0,100000}?OMX_VERSION", *_OMX),
    (rb"\x89HDF", "an HDF5 file", _CONVERT),
    (rb"\x93NUMPY", "a NumPy array", "save it as CSV"),
    (rb"FEA1.*FEA1\Z", "a Feather file of version 1", "save it as Feather version 2, Parquet or CSV"),
    (rb"SQLite format 3", "an SQLite database", "export the edge table as CSV"),
    (rb"RD[XA][23]\n|X\n\0\0\0", "an R data file", _CONVERT),
    (rb"\xe2\x9b\xbe gt", "a graph-tool file", _CONVERT),
    (rb"%PDF-\d", "a PDF document", _CONVERT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", _CONVERT),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file itself with: git lfs pull"),
)
"""These patterns match the start of a file's bytes."""

_TEXTS = (
    (r"dl[\s,]+(?:n[mrc]?\s*[=\s]\s*\d|format\s*=)", "UCINET DL", _CONVERT),
    (r"(?:\d+ [^\d\s][^\n]*\n)++#\n\d+ \d+\s", "Trivial Graph Format", _CONVERT),
    (r"nodedef>", "GUESS GDF", _CONVERT),
    (r"\*(?:node|tie) (?:data|properties)", "NetDraw VNA", _CONVERT),
    (r"\(tlp\s", "Tulip TLP", _CONVERT),
    (r"LEDA\.GRAPH", "LEDA", _CONVERT),
    (r"@(?:nodes|arcs|edges)\s*\n", "LEMON LGF", _CONVERT),
    (r"(?:;[^\n]*+\s*+)*+\[(?:TITLE|JUNCTIONS|PIPES|OPTIONS)\]", "an EPANET or SWMM model", _LINK_TABLE),
    (r"-?\d+ (?:@\S+[^\n]*?->|=\S+ r\d)", "a Rocketfuel router map", "use its weights file, or " + _CONVERT),
    (r"(?![^\n]*(?:from|source|origin))(?=[^\n]*trip_id)[^\n]*(?:stop_sequence|service_id)", *_GTFS),
    (r"[^\n]*+\nBUS DATA FOLLOWS", "the IEEE Common Data Format", _LINK_TABLE),
    (r".*?END OF BUS DATA", "a PSS/E case", _LINK_TABLE),
    (r"(?:[^\n]*+\n){0,30}?new +(?:object=)?(?:circuit|line)\.", "an OpenDSS script", _LINK_TABLE),
    (r"\$VISION\s*\n", "a PTV Visum network", _CONVERT_MAP),
    (r"Topology: *\( *\d+ Nodes", "a BRITE topology", _LINK_TABLE),
    (r"(?:flowchart|graph) +(?:T[DB]|BT|LR|RL)\s*[;\n][^\n]*--", "a Mermaid diagram", _CONVERT),
    (r"@prefix |<https?://\S+> <https?://\S+> [^\n]* \.\n", "RDF", _CONVERT),
    (r"(?:data;\s*+)?(?:param|set) [^\n]*:=", "AMPL data", _CONVERT),
    (r"0\s*\nSECTION\s*\n", "a DXF drawing", _CONVERT_MAP),
    (r"(?:GEOGCS|PROJCS)\[", *_SIDECAR),
    (r'\{.*?"type"\s*:\s*"Topology"', "TopoJSON", _CONVERT_MAP),
    (r'\{.*?"esriGeometry', "Esri JSON", _CONVERT_MAP),
    (r'\{.*?"pandapowerNet"', "a pandapower network", _LINK_TABLE),
    (
        _PROLOGUE + r"<network\b(?:[^>]*matsim|.*?<(?:node [^>]*\bx=|link [^>]*\bfreespeed=))",
        *_MATSIM_NETWORK,
    ),
    (r"<[^\0]{0,500}?matsim\.org/files/dtd/network", *_MATSIM_NETWORK),
    (r"<[^\0]{0,500}?matsim\.org/|" + _PROLOGUE + r"<(?:population|plans|events)\b", *_MATSIM_OTHER),
    (_PROLOGUE + r"<osm\b", *_OSM),
    (_PROLOGUE + r"<(?:kml|gpx)\b", "KML or GPX", _CONVERT_MAP),
    (r"\[[\w ]+\]\s*\n.*?\n\[[\w ]+\]\s*\n", "a file in [sections]", _LINK_TABLE),
    (
        r"(?:e \d+ \d+[^\n]*+\n\s*+){2}",
        "DIMACS without its first line",
        "put back the line p edge NODES EDGES",
    ),
    (r"(?:\w+:(?: +\w+,?)*+ *\n\s*+){2}", "an adjacency list", _CONVERT),
    (r"[(\[{][^()\[\]{}\n]++[)\]}],? *(?:\n|\Z)", "a list of pairs in brackets", "remove the brackets"),
    (r"function mpc\b", "a MATPOWER case", "export its branch table as CSV"),
    (r"&[?-~]+\s*(?:\n|\Z)|>>digraph6<<", "digraph6", _CONVERT),
    (r"[45]\d\d: [a-z ]+\s*\Z", "a web server's error message", "fetch the file again"),
    (r"<!doctype html|<html", "a web page (HTML)", "download the raw file, not the page that shows it"),
    (r"<\?xml|<!--|<\w+(?:>\s*<|\s+[\w:]+=)", "XML, but not GraphML, GEXF or SNDlib's", _CONVERT),
)
"""These patterns match the start of a file's text, after any comments. The first match counts."""

_SUFFIXES = {
    ".sif": ("Cytoscape SIF", "give --format edgelist --source 1 --target 3 if each line has one target"),
    ".lgl": ("LGL", _CONVERT),
    ".tgf": ("Trivial Graph Format", _CONVERT),
    ".adjlist": ("an adjacency list", _CONVERT),
    ".hgr": ("an hMETIS hypergraph", _CONVERT),
    **dict.fromkeys((".yaml", ".yml"), ("YAML", _CONVERT)),
    **dict.fromkeys((".pickle", ".pkl", ".gpickle"), _PICKLE),
}
"""These formats look like edge lists, so only their extensions tell them apart."""

_MEMBERS = (
    (r"^mimetype$", "an OpenDocument file", "save it as xlsx or CSV"),
    (r"^\[Content_Types\]\.xml$", "an Office document", "save its table as xlsx or CSV"),
    (r"(^|/)stop_times\.txt$", *_GTFS),
    (r"\.gdbtable$", "an Esri geodatabase", _CONVERT_MAP),
)
"""These patterns match the name of a file inside a zip."""


def refuse_foreign_members(document: Document, members: list[str]) -> None:
    for pattern, name, remedy in _MEMBERS:
        if any(re.search(pattern, member) for member in members):
            raise _refusal(document, name, remedy)


def refuse_foreign_bytes(document: Document) -> None:
    if document.suffix == ".dbf" and document.data[:1] in (b"\x03", b"\x30", b"\x83"):
        raise _refusal(document, *_SIDECAR)
    if document.suffix == ".omx" and document.data.startswith(b"\x89HDF"):
        raise _refusal(document, *_OMX)
    for pattern, name, remedy in _BYTES:
        if re.match(pattern, document.data, re.S):
            raise _refusal(document, name, remedy)
    start = document.text[:START_SIZE]
    if len(re.findall("[\0-\x08\x0e-\x19]", start)) > _STRAY_CONTROLS + _CONTROL_SHARE * len(start):
        raise _refusal(document, "binary data", _CONVERT)


def refuse_foreign_text(document: Document) -> None:
    for pattern, name, remedy in _TEXTS:
        if re.match(pattern, document.head, re.S | re.I):
            raise _refusal(document, name, remedy)
    if re.match(r"#[^\n]*\n# GMT [^\n]*\n#", document.text):  # the start of networkx's adjacency lists
        raise _refusal(document, *_SUFFIXES[".adjlist"])
    if document.suffix in _SUFFIXES:
        raise _refusal(document, *_SUFFIXES[document.suffix])


def _refusal(document: Document, name: str, remedy: str) -> Exception:
    return document.fault(f"this is {name}, which mecs does not read; {remedy}")

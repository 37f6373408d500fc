"""The path 1 - 2 - 3, with weights 4 and 5, in each text format."""

import io
import zipfile

GML = """Creator "a tool"
graph [
  directed 0
  node [ id 7 label "1" ]
  node [ id 8 label "2" graphics [ x 1.0 y 2.0 ] ]
  node [ id 9 label "3" ]
  edge [ source 7 target 8 weight 4 ]
  edge [ source 8 target 9 weight 5.0 ]
]
"""
GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight" attr.type="string"><default>4</default></key>
<graph edgedefault="undirected">
<node id="1"/><node id="2"/><node id="3"/>
<edge source="1" target="2"/>
<edge source="2" target="3"><data key="w"> 5 </data></edge>
</graph>
</graphml>
"""
GEXF = """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://gexf.net/1.3" version="1.3">
<graph defaultedgetype="undirected">
<nodes><node id="1" label="é"><viz:position x="1" y="2"/></node><node id="2"/><node id="3"/></nodes>
<edges>
<edge source="1" target="2" weight="4"/>
<edge source="2" target="3" weight="5.0"/>
</edges>
</graph>
</gexf>
"""
JSON = """{"directed": false, "graph": {"name": "é"},
"nodes": [{"id": 1}, {"id": 2}, {"id": 3}],
"links": [
{"source": 1, "target": 2, "weight": 4},
{"source": 2, "target": 3, "weight": 5}
]}
"""
GEOJSON = """{"type": "FeatureCollection", "name": "é", "features": [
{"type": "Feature", "properties": {"from": 1, "to": 2, "weight": 4},
 "geometry": {"type": "LineString", "coordinates": [[0, 0], [1, 0.5], [2, 0]]}},
{"type": "Feature", "properties": {"from": 2, "to": 3, "weight": 5},
 "geometry": {"type": "MultiLineString", "coordinates": [[[2, 0], [3, 1]], [[3, 1], [4, 4]]]}}
]}
"""
DOT = """/* a path */
graph "é" {
  edge [weight=4];
  1 -- 2
  subgraph s { 3 [pos="1,2"] }
  2 -- 3 [weight=5, label=<<b>x</b>>];
}
"""
TSPLIB = """NAME : é
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 4 0
3 7 4
EDGE_DATA_SECTION
1 2
2 3
-1
EOF
"""

TEXTS = {
    "geojson": GEOJSON,
    "dot": DOT,
    "tsplib": TSPLIB,
    "gml": GML,
    "graphml": GRAPHML,
    "gexf": GEXF,
    "json": JSON,
    "edgelist": "source,target,weight,note\n1,2,4,café\n2,3,5,x\n",
    "matrix": ",1,2,3\n1,0,4,0\n2,4,0,5\n3,0,5,0\n",
    "metis": "% a path\n3 2 1\n2 4\n1 4 3 5\n2 5\n",
    "mtx": "%%MatrixMarket matrix coordinate real general\n% a path\n3 3 2\n1 2 4\n2 3 5\n",
    "pajek": '*Vertices 3\n1 "1" 0.1 0.2\n2 "2" 0.3 0.4\n3 "3" 0.5 0.1\n*Edges\n1 2 4\n2 3 5\n',
    "dimacs": "c a path\np sp 3 2\na 1 2 4\na 2 3 5\n",
    "steinlib": "33D32945 STP File\nSECTION Graph\nNodes 3\nEdges 2\nE 1 2 4\nE 2 3 5\nEND\nEOF\n",
    "sndlib": "?SNDlib native format; type: network; version: 1.0\nNODES (\n 1 ( 5 50 )\n 2 ( 6 51 )\n 3\n)\n"
    "LINKS (\n a ( 1 2 ) 0 0 0 0 ( 9 4 )\n b ( 2 3 ) 0 0 0 0 ( 9 5 )\n)\n",
    "repetita": "NODES 3\nlabel x y\n1 0 0\n2 0 0\n3 0 0\n\n"
    "EDGES 2\nlabel src dest weight bw delay\na 0 1 4 10 1\nb 1 2 5 10 1\n",
    "tntp": "<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n"
    "~ init term weight ;\n1 2 4 ;\n2 3 5 ;\n",
}


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()

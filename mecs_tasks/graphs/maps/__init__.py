"""Makes graphs from maps, and measures their edges on the ground.

A map is an ordinary graph with OSMnx's attributes: `x` and `y` on each node, a line on each edge, and the
coordinate system in the graph's `crs`. So a map survives in a dataset, and in any format that keeps
attributes. A line is stored as WKT, the "well-known text" of a geometry, such as LINESTRING (0 0, 4 1). A
*site* is a point that becomes a node, in a file that has no edges.

Read `rows` first: it turns the rows of a table into edges or sites, once `columns` has looked for columns of
ends.

- `lines` makes a graph from lines alone. It chains each line's `parts`, reads its `levels`, splits it at its
  `meetings` with other lines, and joins the ends into `junctions`.
- `candidates` makes edges between sites, and `settings` applies that option and the option `crs`.
- `places` finds the coordinates of nodes, and `points` matches a table of points with them.
- `measure` works out lengths, with the coordinate systems of `earth`.
- `shapes` and `geoarrow` parse geometry.
"""

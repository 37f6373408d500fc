"""Networks that lie somewhere: lines and sites in, lengths on the ground, and layers out.

A map is an ordinary graph with OSMnx's attributes: `x` and `y` on each node, a line as WKT on each edge, and
the coordinate system in the graph's `crs`. So any format that keeps attributes, and a dataset, keeps the map.
"""

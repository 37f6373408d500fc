"""Reads the tables that come with a graph, and joins a table of nodes to the graph.

Read `node_table` first. `side_tables` opens a table of nodes or of demands from any kind of file. `gmns`
reads a folder that has separate tables of links, nodes and geometry.
"""

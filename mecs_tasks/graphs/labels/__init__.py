"""Finds the nodes of a graph by the labels that another table gives them.

Read `node_index` first: it looks up one label. `node_keys` uses it to decide which column of a table of nodes
holds the labels.
"""

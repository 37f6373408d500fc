"""Reads the tables that come with a graph, and joins a table of nodes to it."""

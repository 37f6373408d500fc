"""Finds the nodes of a graph by the labels that another table gives them."""

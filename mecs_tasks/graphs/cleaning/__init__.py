"""Turns a graph as its source gave it into a simple `Network`, and tells the user of each change."""

"""Handles files as bytes and text, before anything is known of the graph in them.

Read `storage` first: it reads and writes the bytes of local files and URLs. `text` decodes bytes, `strays`
filters the matches of a glob, and `spreadsheet` keeps labels from being run as formulas.
"""

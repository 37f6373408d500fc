"""Writes the report: one HTML page about a dataset, which has no script and loads nothing.

`page` gathers the facts and fills in the templates. `charts` compares the methods, `progress` follows the
gaps from night to night, `curves` draws each scenario's trade-off, `drawings` lays out the spanners, and
`canvas` gives all charts one look.
"""

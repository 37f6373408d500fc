"""Reads a sweep's YAML config, and refuses every mistake in it before anything starts.

Start with `load`, which returns a `Sweep` (defined in `sweep`). `document` wraps the YAML so that a refusal
can name its line, and `axes` expands lists and ranges. `instances`, `specs` and `cluster` each read some of
the keys. `source` describes one input, `objects` takes graphs that are in memory, and `units` reads durations
and sizes.
"""

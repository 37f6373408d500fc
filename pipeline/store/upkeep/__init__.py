"""Looks after whole datasets.

`compaction` merges a dataset's many small files, and `merging` joins several datasets into one. `audit` is
the work of `mecs verify`. It has `rechecking` check each stored answer again, and `amendments` stores the
outcome where an exact check replaces a sampled one.
"""

"""Looks after a dataset: compacts it, merges others into it, and checks its answers again."""

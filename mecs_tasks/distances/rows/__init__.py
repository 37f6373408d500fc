"""The engine that holds only the distances from each origin, and updates them as edges are added and dropped.

An *origin* is a node at which a pair with weight starts. Read `state` first, which lays out the arrays, and
then `updates`, which has the kernels. `evaluator` wraps them in the class that methods use.
"""

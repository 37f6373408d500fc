"""The distance sum of a changing subgraph: from a compiled incremental matrix, or computed afresh."""

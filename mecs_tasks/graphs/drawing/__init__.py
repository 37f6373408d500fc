"""Pictures of an answer within its graph, and of the trade-off between cost and APL."""

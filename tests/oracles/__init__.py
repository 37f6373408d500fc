"""Independent answers for tests and benchmarks: brute force, planted optima and networkx."""

"""What compiled code is built from: the compiler, vector arithmetic, adjacency lists, a heap, forests."""

"""The checker's estimates, for graphs on which an exact distance sum would take too long.

Read `sampling` first, which estimates a sum over all pairs from random sources. `fringe` sums exactly the
pairs that a sample would overlook, and `unseen` bounds the error from the rest. `answers` applies the
estimate to an answer and its input.
"""

"""Decides what `mecs improve` works on, and gives each of its tasks what the dataset already knows.

A problem is *open* while its gap is above the one that the user is content with, which is usually 0. Time is
given out in *slices*. A slice is one improving task of `auto` on one open problem.

Read `run` first, which assembles the rest. `problems` finds the open problems of a dataset, and `agenda`
chooses which of them gets the next slice. `slices` makes the tasks and learns from their rows. `families`
loads a problem's graph and the answers from which a slice starts.
"""

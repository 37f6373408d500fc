"""The five greedy methods of the paper, which take the edges in the order of their lengths.

Read `removal` first. `addition` holds three methods that build an answer up, and `spanner` holds the classic
baseline. All of them keep their distances in a `Subgraph`, which `subgraphs` defines. The heuristics in
`mecs_tasks.methods.search` usually find cheaper answers.
"""

"""The two mixed-integer programs of Mukherjee, Veremyev, Kumar and Pasiliao, solved with SCIP.

They are here to reproduce the paper, and `auto` is much faster. docs/proofs.md lists where they depart from
it. Read `rounds` first, which has the loop and the enhancements that both models share. `mip_flow` and
`mip_path` each write the variables and inequalities of one model, and `folded` has the graph that they are
built on.
"""

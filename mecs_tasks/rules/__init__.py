"""The rules: what an answer must do besides meeting its limit.

Read `rule` first, which says what a rule declares. Each rule has a file that is named after its key, and
`table` lists them all. Flags, keywords, config keys, ids, columns and wording are derived from that table.

The other modules serve the methods. `constraint` is the form that a rule takes on a reduced problem, and
`spanning` and `paths` are the two constraints on how well nodes stay connected. The checker uses none of
this code: each rule's check is a second file, under `checking`.
"""

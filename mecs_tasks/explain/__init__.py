"""Describes an answer or a frontier in the user's terms. Nothing here changes an answer.

- `summary` words one answer, and `steps` words a frontier. `words` names things for both. Read these first.
- `links` makes the table of what each link does, from the figures of `routes` and `effects`.
- `paths` and `splitting` are the kernels behind `routes`, and `allowance` limits the time of each figure.
- `pictures` draws an answer or a frontier.
"""

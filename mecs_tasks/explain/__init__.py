"""Describes an answer or a frontier in the user's terms. Nothing here changes an answer.

- Read first `summary`, which describes one answer, and `steps`, for a frontier. `words` serves both.
- `links` makes the table of what each link does, from the figures of `routes` and `effects`.
- `paths` and `splitting` are the kernels behind `routes`, and `allowance` limits the time of each figure.
- `pictures` draws an answer or a frontier.
"""

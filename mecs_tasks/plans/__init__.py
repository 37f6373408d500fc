"""Plans that come from outside: a planner's own design, another tool's output, or an earlier answer.

A *plan* is any choice of a network's edges. Unlike an answer, it may break a rule or the limit, and each way
in which it does is a *breach*. Read `reading` first, which turns a file or an object into a mask with the
help of `matching`. `breaches` has the checker judge a mask, and `starting` makes one the first incumbent of
an attempt.
"""

"""Lets users run methods of their own: a function, `package.module:function`, or an entry point.

Read `finding` first, which turns any of those into a `Method`. `declaration` reads the function's parameters,
and `running` calls the function. `importing` loads its module and derives a revision from the code, which
`spelling` makes independent of the version of Python.
"""

"""What the package needs from the machine. Nothing here knows about graphs.

- `clock` times work without the imports and the compiling that only a first task needs.
- `memory` says how much memory is free, and `cgroups` reads the limits of a container or a job.
- `replacing` writes a file whole or not at all.
- `sources` finds the source files that a module imports.
"""

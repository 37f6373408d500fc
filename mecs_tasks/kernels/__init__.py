"""The building blocks of compiled code. A kernel is a function that numba compiles to machine code.

Read `compiler` first: it has the three decorators that make a kernel.

- `kernel_cache` keeps compiled kernels on disk, and `compile_lock` lets one process compile for all.
- `closures` lets one kernel call another without being compiled for its types.
- `threads` runs a kernel on several threads.
- `lines` does vector arithmetic on 32 or 64 distances at once.
- `arrays`, `adjacency`, `heap` and `cuts` hold the data structures that kernels take.
- `forest` finds minimum spanning forests.
"""

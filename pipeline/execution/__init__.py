"""Runs tasks on a Dask cluster, each in a child process that can be killed.

Three kinds of process take part. Read `submission`, `worker` and `child` in that order, one for each.

- The submitter runs `submission`, which sends batches of tasks and receives their rows. `cluster` and `slurm`
  start or reach the cluster, `watch` monitors it, and `window` limits how much it holds at a time. `stop`
  says when the run must end early.
- A Dask worker runs `worker`, which hands each task to a child. `solver` starts the child, and kills it if
  it breaks a limit on time or memory.
- A child runs `child`, which solves the task. `shared_state` shows its progress to the worker, and
  `failures` turns an exception into a row.

`saving` carries the answers and states of long tasks to the dataset while those tasks run.
`release` makes sure that all processes have the same code. `spreading` serves `mecs verify`, and spreads one
large exact check over a cluster.
"""

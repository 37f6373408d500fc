# A sweep to run every night over a folder of graphs. A new or changed file is solved; the rest is skipped.
#   mecs nightly configs/nightly.yaml                               one night's job, now
#   mecs schedule configs/nightly.yaml --at 02:00 --for systemd     the same, every night
name: nightly
output: ../results/nightly
instances:
  # The two samples are invented networks. Put your own files beside them, in any format that mecs reads.
  # Lengths are hops; add `weight: km` to take them from a column that every file has.
  - path: graphs/*
bounds:
  stretch: [1.02, 1.05, 1.1]
methods:
  - greedy-removal # the paper's baseline
  - best-removal
  - auto
time_limit: 60
memory_limit: 3GB
improve: true # spend the rest of the night's budget on the problems that are not proven yet

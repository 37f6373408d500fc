# Twelve methods on three real networks: a karate club, and two research backbones in hops.
name: quickstart
output: ../results/quickstart
time_limit: 10
instances:
  - builtin: karate
  - topohub: topozoo/Geant2012
  - topohub: sndlib/nobel-germany
bounds:
  increment: [0.1, 0.2]
methods:
  - greedy-spanner
  - greedy-removal
  - greedy-addition
  - greedy-addition-pruned
  - greedy-addition-mst
  - best-removal
  - best-addition
  - {name: local-search, iterations: 100000}
  - {name: mip-flow, max_nodes: 20}
  - mip-path
  - branch-and-cut
  - auto

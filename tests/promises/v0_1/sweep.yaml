name: kept
output: dataset
time_limit: 30
instances:
  - {path: graphs/*, weight: km}
  - path: graphs/villages.csv
    bounds: {increment: 0.2, max_apl: 1}
    methods: [{name: greedy-removal, evaluator: igraph, seed: [0, 1]}, {name: auto, max_nodes: 3}]
  - {generator: grid, rows: 2, columns: 3, methods: greedy-spanner}
bounds: {stretch: 1.1}
methods:
  - auto
  - greedy-spanner
  - greedy-removal
  - greedy-addition
  - greedy-addition-pruned
  - greedy-addition-mst
  - best-removal
  - best-addition
  - {name: local-search, iterations: 200}
  - mip-flow
  - mip-path
  - branch-and-cut
cluster: {workers: 1}

# The experiments of Mukherjee, Veremyev, Kumar and Pasiliao. The MIPs take most of the time.
#   mecs run configs/paper.yaml --instance PATH/TO/krebs.csv     the Krebs network is not shipped
#   mecs query results/paper
name: paper
output: ../results/paper
instances:
  - builtin: karate
  # The paper gives no seeds for its unit-disk graphs, so these are other draws from the same two families.
  - generator: unit_disk
    nodes: 50
    weighted: [false, true]
    seed: 0
    bounds: {increment: [0.1, 0.2, 0.3]}
    methods:
      - greedy-spanner
      - greedy-removal
      - greedy-addition
      - {name: mip-path, time_limit: 120}
      - auto # proves the optimum where mip-path runs out of time
bounds:
  increment: [0.1, 0.2, 0.3, 2]
methods:
  - greedy-spanner
  - greedy-removal
  - greedy-addition
  - greedy-addition-pruned
  - greedy-addition-mst
  - {name: mip-path, time_limit: 600}
  - {name: mip-flow, time_limit: 120, max_nodes: 40}
  - auto

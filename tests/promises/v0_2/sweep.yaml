name: planned
output: dataset
time_limit: 30
instances:
  - path: graphs/villages.csv
    weight: km
    cost: eur
    keep: built
    demands: graphs/trips.csv
    survive: [false, true]
    bounds: {stretch: 1.1, max_cost: [3000, 100]}
  - {path: graphs/villages.csv, weight: km, demands: graphs/trips.csv, connect: demands, bounds: {max_edges: 3}}
  - {path: graphs/villages.csv, weight: km, nodes: graphs/people.csv, population: people, zones: centroid}
  - {path: graphs/one_way.csv, weight: km, directed: true}
  - {path: graphs/lanes.geojson, weight: coordinates, cost: eur, bounds: {stretch: 1.1, max_cost: 500}}
  - {generator: grid, rows: 3, columns: 3, methods: best-removal, check: sampled}
  - {path: graphs/*.gml}
bounds: {stretch: 1.1}
methods:
  - auto
  - best-removal
  - {name: local-search, iterations: 200}
  - branch-and-cut
cluster: {workers: 1}

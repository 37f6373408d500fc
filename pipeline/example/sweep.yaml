# Which fibre routes to lay between 16 invented towns, under two forecasts of traffic.
#
#   mecs run sweep.yaml                         # the same command resumes it
#   mecs query results/example
#   mecs report results/example -o report.html
#
# Every key is here; remove the # before one to use it. Paths start at this file. Any list is an axis of
# the sweep, and so is {range: [start, end, step]}, whose end is excluded.

name: example                 # the column `sweep`; by default this file's name
output: results/example       # a folder or a URL; by default results/NAME

instances:
  - path: links.csv           # a file, a GMNS folder, a glob or a URL

    # The problem. Each of these may also stand at the top level, for all instances.
    weight: km                # the column of lengths; without it every link is one hop
    cost: eur                 # the column of prices, whose sum is then minimised
    keep: built               # the column that marks the links that must stay
    demands: traffic/*.csv    # each file is a scenario; `graph` takes the graph's own
    survive: [false, true]    # stay connected after any one link fails
    # population: people      # in place of demands: a column of the nodes, multiplied over each pair
    # connect: all            # or `demands`: nodes without demand may be cut off
    # directed: false         # keep or drop each arc by itself; not with survive
    # oneway: null            # the column of one-way flags, or of reverse costs; implies directed
    # zones: null             # a column of the nodes where paths end, but never pass; not with survive
    # largest_component: false
    # start: null             # a plan that the tasks begin with: its links, or a table with a column kept

    # How to read the file, where its content does not settle that.
    nodes: towns.csv          # a table of the nodes' values, or a sheet; x and y place them in pictures
    source: from              # the column of one end, by name or by number
    target: to
    # format: edgelist        # or matrix, gml, graphml, metis...
    # header: true
    # delimiter: comma
    # decimal: point
    # comment: "#"
    # encoding: utf-8
    # sheet: null             # of a workbook
    # layer: null             # of a map, or the file in a zip
    # crs: none               # such as EPSG:4326 for longitude and latitude
    # tolerance: 0            # join a map's line ends that are at most this far apart
    # split: false            # true also joins lines where one ends on another, or they share a vertex
    # clearance: 0.5          # lines whose heights differ by more do not meet; none ignores heights
    # levels: none            # the column of each line's level, such as layer, or two, as in F_ZLEV,T_ZLEV
    # candidates: null        # make links between sites: all, delaunay or nearest:K
    # node_key: null          # the column of the table of nodes that holds the labels

    # How to read the demands, where their content does not settle that.
    # origin: null            # the column of origins, by name or by number; for a matrix, rows or columns
    # destination: null
    # amount: null            # the column of amounts, or none if each row is one trip
    # where: all              # the rows to read, as in [year=2030, year=2040] for two scenarios
    # zone_key: none          # a column of the nodes, such as zone_id, by which the demands name them

  # Other kinds of instance. Any instance may have its own bounds, methods and settings.
  # - builtin: karate
  # - topohub: sndlib/polska  # needs the extra `topohub`
  # - {generator: unit_disk, nodes: [50, 100], seed: {range: [0, 3]}}
  # - {generator: erdos_renyi, zip: {nodes: [20, 40], edges: [50, 100]}}

bounds:
  stretch: [1.02, 1.05, 1.1]  # the least cost, if the average path length (APL) may grow so many times
  max_cost: 10000000          # the least APL for this cost
  # increment: 2              # the least cost, if the APL may grow by this much
  # max_apl: 70               # ...or may be this
  # max_edges: 24             # the least APL with this many links

methods:                      # `mecs methods` lists them and their parameters
  - auto
  # - {name: local-search, iterations: 100000, seed: [0, 1]}

# Settings of each task. They may also stand beside an instance or a method.
time_limit: 60                # seconds, or such as 10m or inf
# objective: cost             # or edges, or weight
# seed: 0
# memory_limit: 4GB           # by default an equal share of the machine
# max_nodes: 1000             # larger graphs are skipped
# check: auto                 # or exact, or sampled; auto samples only what would take too long
# threads: 1                  # for each task
# zip: {seed: [0, 1], max_nodes: [100, 50]}    # lists that move together; also beside an instance or a method

improve: true                 # with --budget, spend the time that is left on the problems that are still open
# grace: 5                    # seconds that a task may overrun, beyond a tenth of its limit, before it is killed

# Where the tasks run: one of workers, scheduler and slurm. By default a worker for each core.
# cluster:
#   workers: 2
#   scheduler: tcp://HOST:8786
#   slurm: {cores: 16, memory: 64GB, walltime: "08:00:00"}    # the arguments of dask-jobqueue's SLURMCluster
#   jobs: 10                  # how many Slurm jobs
#   wait: 60                  # seconds to go on without a worker

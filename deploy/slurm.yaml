# A sweep whose workers are Slurm jobs. On a login node, with the extra `slurm` installed on a shared disk:
#   mecs run deploy/slurm.yaml
name: slurm
output: ../results/slurm
instances:
  - {generator: unit_disk, nodes: 50, seed: {range: [0, 4]}}
bounds:
  increment: [0.1, 0.3]
methods: [greedy-removal, best-removal]
cluster:
  jobs: 2 # kept in the queue for as long as the sweep runs
  slurm: # the keywords of dask-jobqueue's SLURMCluster
    cores: 2 # for each job; a core solves one task at a time
    memory: 8GB
    walltime: "06:00:00"
    log_directory: ../results/slurm/logs
    # queue: batch
    # account: my-project
    # interface: ib0

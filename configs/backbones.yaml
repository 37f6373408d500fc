# All SNDlib and Topology Zoo networks, thinned until paths are 5% longer. Needs the extra `topohub`.
# The few networks that are identical to another are solved once.
#   mecs run configs/backbones.yaml
#   mecs query results/backbones "select weight, status, count(*) from current_results group by all order by all"
name: backbones
output: ../results/backbones
instances:
  # Without a weight: the fewest links, in hops. With `dist`: the least cable, in kilometres.
  - {topohub: sndlib/*, weight: [null, dist]}
  - {topohub: topozoo/*, weight: [null, dist]}
bounds:
  stretch: [1.05]
methods:
  - auto
time_limit: 60

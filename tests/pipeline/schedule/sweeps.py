"""A sweep over a folder of graphs that needs no compiled kernel, so that a whole night takes seconds."""

CONFIG = """\
name: tiny
output: out
instances: [{path: graphs/*.txt}]
bounds: {increment: [0.5]}
methods: [{name: greedy-removal, evaluator: igraph}]
cluster: {workers: 1}
"""
AWKWARD = '50% off $HOME\'s "café" \\% #1;'


def write_sweep(folder, name="tiny.yaml"):
    (folder / "graphs").mkdir(parents=True)
    add_clique(folder, 5)
    (folder / name).write_text(CONFIG)
    return folder / name


def add_clique(folder, nodes):
    edges = "".join(f"{u} {v}\n" for u in range(nodes) for v in range(u))
    (folder / "graphs" / f"k{nodes}.txt").write_text(edges)

"""Datasets whose every row a test has chosen, written through the store."""

import hashlib
import json
import random
from datetime import UTC, datetime, timedelta

import networkx

from mecs_tasks.graphs import load_graph
from mecs_tasks.methods import METHODS
from pipeline.analysis.queries import NAMED
from pipeline.analysis.tables import analyse
from pipeline.plan.task import FAILURES
from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import new_name, write_file
from pipeline.store.instances import instance_row
from pipeline.store.manifests import Manifest
from pipeline.store.runs import RunRecord
from pipeline.store.schema import INSTANCES, RESULTS, to_table

HOSTILE = (
    "<script>document.title='ran'</script>",
    "\"><img src=x onerror=document.title='ran'>",
    "</title></svg></table><h1>&amp;",
    "=1+1 $\\frac{ {{ 7*7 }} [bold]",
    "line\nbreak \x1b[31m \u202edesrever",
    "東京 שלום " + "long" * 500,
)
_IDENTITY = "graph_hash bound_kind bound_value objective method revision params seed time_limit".split()


def row(instance="a", cost=50, method="auto", bound=0.1, **columns):
    """A feasible answer that took a second, unless `columns` say otherwise."""
    made = {
        "instance": instance,
        "graph_hash": _digest(instance),
        "nodes": 30,
        "edges": 80,
        "method": method,
        "revision": 1,
        "seed": 0,
        "bound_kind": "increment",
        "bound_value": bound,
        "objective": "edges",
        "time_limit": 60.0,
        "apl_original": 2.0,
        "apl_limit": 2.0 + (bound or 0),
        "apl": cost and 2.0 + (bound or 0),
        "cost": cost,
        "kept_edges": cost and round(cost),
        "lower_bound": cost if columns.get("status") == "optimal" else cost and 29,
        "status": "feasible",
        "message": "",
        "cut_short": False,
        "seconds": 1.0,
    } | columns
    made["params"] = json.dumps(columns.get("params", {}), sort_keys=True)
    made["gap"] = (cost - made["lower_bound"]) / cost if cost else None
    start = [made["start"]] if "start" in made else []
    return made | {"task_id": _digest([*map(made.get, (*_IDENTITY, "demands_hash")), *start])}


def unreadable(instance, status="error"):
    """The row of a file that could not be read; with the status `skipped`, the row that withdraws it."""
    return {"task_id": _digest(instance), "instance": instance, "status": status, "message": "line 3 is odd"}


def add_run(dataset, rows, outcome="finished", sweep="sweep", hours_ago=0, **counts):
    folder = Folder(dataset)
    folder.create()
    failed = sum(one["status"] in FAILURES for one in rows)
    counts = {"tasks": len(rows), "reused": 0, "ran": len(rows), "failed": failed} | counts
    run = RunRecord(folder, sweep=sweep, **counts)
    if rows:
        stamped = [one | {"run_id": run.run_id, "sweep": sweep} for one in rows]
        write_file(folder, new_name("results", "part"), to_table(stamped, RESULTS))
    run.note(started_at=datetime.now(UTC) - timedelta(hours=hours_ago))
    run.end(outcome)
    return run.run_id


def improving(made):
    """A row like `made` that an improving task wrote, under an id of its own."""
    return made | {"improving": True, "task_id": _digest(made)}


def add_improving_run(dataset, rows, **facts):
    """A run of `mecs improve`, whose rows count as no task of the sweep."""
    counts = dict.fromkeys(("tasks", "reused", "ran", "failed"), 0)
    return add_run(dataset, [improving(one) for one in rows], command="improve", **counts, **facts)


def add_manifest(dataset, run_id, rows):
    """Say that the sweep had exactly the tasks of these `rows` in the run `run_id`."""
    manifest = Manifest(Folder(dataset), run_id, "sweep", [])
    for one in rows:
        manifest.add({"instance": one["instance"], "task_ids": [one["task_id"]]})
    manifest.publish()


def add_hostile_runs(dataset):
    """Two runs with markup, formulas and control characters in every text that a user can choose."""
    network = load_graph(networkx.cycle_graph(HOSTILE))
    Folder(dataset).create()
    stored = to_table([instance_row(network, instance=HOSTILE[0])], INSTANCES)
    write_file(Folder(dataset), new_name("instances", "part"), stored)
    path = {
        "graph_hash": network.graph_hash,
        "kept": [HOSTILE[i : i + 2] for i in range(5)],
        "lower_bound": 5,
    }
    rows = [row(HOSTILE[0], 5, nodes=6, edges=6, **path)]
    rows += [row(text, 50, params={"note": text}) for text in HOSTILE[1:]]
    rows += [row(HOSTILE[1], 51, method=text) for text in HOSTILE]
    add_run(dataset, rows, sweep=HOSTILE[2])
    add_run(
        dataset,
        [row(text, None, "mip-path", status="error", message=text) for text in HOSTILE],
        sweep=HOSTILE[0],
    )


def named_answers(dataset):
    """The answer to every named query, from one reading of the dataset."""
    return analyse(dataset, lambda connection: {name: read(connection) for name, read in NAMED.items()})


def many_rows(graphs, seed=0):
    """Ten bounds and every method for each of so many `graphs`, with scattered costs, times and failures."""
    chance = random.Random(seed)
    for graph in range(graphs):
        size = 60 + graph * 37 % 340
        for step in range(1, 11):
            least = round(size * (0.4 + 0.5 / step))
            for place, method in enumerate(reversed(METHODS)):
                cost = round(least * (1 + max(0, chance.gauss(0.6 - 0.06 * place, 0.08))))
                status = "optimal" if cost == least and place > 8 and size < 250 else "feasible"
                columns = {
                    "status": status,
                    "seconds": chance.lognormvariate(place / 2 - 5, 0.3),
                    "edges": 2 * size,
                }
                columns["lower_bound"] = least if status == "optimal" else round(0.9 * least)
                if chance.random() < 0.004:
                    cost = None
                    columns |= {"status": "timeout", "message": f"stopped after {chance.randint(61, 70)} s"}
                yield row(f"graphs/net-{graph}.gml", cost, method, step / 20, **columns)


def _digest(value):
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:20]

"""Sweeps whose tasks begin with a plan."""

import networkx as nx

from pipeline import load_results, run_sweep
from pipeline.store.upkeep.audit import audit


def test_a_start_counts_by_its_content_and_reaches_the_workers(config, cli, tmp_path):
    def sweep(start):
        instances = [complete, {"graph": nx.cycle_graph(5), "start": None}]
        return run_sweep(config(instances=instances, start=start, bounds={"max_apl": 1.5}, **idle))

    complete = nx.complete_graph(4)
    idle = {"methods": "greedy-removal", "time_limit": 0}
    star, other, wrong = (tmp_path / name for name in ("star.csv", "other.graphml", "wrong.csv"))
    star.write_text("source,target\n0,1\n0,2\n0,3\n")
    nx.write_graphml(nx.Graph([(3, 0), (2, 0), (1, 0)]), other)
    wrong.write_text("source,target\n0,9\n")
    assert sweep(None).ran.total() == 2
    tally = sweep([None, str(star)])
    assert (tally.ran.total(), tally.reused.total()) == (1, 2)
    assert sweep(str(other)).ran.total() == sweep([(1, 0), (0, 2), (0, 3)]).ran.total() == 0
    (warm,) = (row for row in load_results(tally.output).to_pylist() if row["start"])
    assert warm["kept"] == [["0", "1"], ["0", "2"], ["0", "3"]] and not warm["improving"]
    assert not audit(tally.output).faults
    ran = cli("export", tally.output, warm["task_id"], "-o", star)
    assert ran.code == 2 and "would write over" in ran.err

    sweep([str(wrong), nx.Graph([(0, 1)])])
    messages = [row["message"] for row in load_results(tally.output).to_pylist()]
    assert any("lacks 1 edge of the plan: 0 - 9" in message for message in messages)
    assert any("the start needs a repair" in message for message in messages)

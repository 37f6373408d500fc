"""A method that uses no seed is run once."""

from dataclasses import replace

import networkx
import pytest

from mecs_tasks import InputError, declare, solve
from mecs_tasks.attempt import Attempt
from mecs_tasks.methods import METHODS
from pipeline import load_results, query, run_sweep
from pipeline.config.load import load_sweep
from pipeline.plan.backlog import Backlog
from pipeline.plan.planning import Plan
from pipeline.store.files.folder import Folder
from pipeline.store.ledger import Ledger

UNSEEDED = [name for name, method in METHODS.items() if not method.seeded]
REMOVAL = {"name": "greedy-removal", "evaluator": "igraph"}


@declare(seeded=False)
def whole(problem, attempt):
    return attempt.graph()


def undeclared(problem, attempt):
    return attempt.graph()


@pytest.mark.parametrize("name", UNSEEDED)
def test_a_method_that_the_table_calls_unseeded_never_reads_the_seed(name, monkeypatch):
    read = []
    spy = property(lambda attempt: read.append(attempt) or 0, lambda *_: None)
    monkeypatch.setattr(Attempt, "seed", spy, raising=False)
    graph = networkx.karate_club_graph()
    choices = [{p.name: value} for p in METHODS[name].parameters for value in p.choices]
    questions = [{"stretch": 1.1, **one} for one in ({"check": "sampled"}, {"weight": "weight"}, *choices)]
    for question in (*questions, {"max_edges": 40}):
        assert solve(graph, method=name, **question).status in ("optimal", "feasible", "skipped")
    assert not read
    solve(graph, stretch=1.1, method="local-search", iterations=10)
    assert read


def test_a_declaration_that_the_signature_contradicts_is_refused():
    with pytest.raises(InputError, match="declares seeded=False, but has a parameter seed"):
        solve(
            "builtin:petersen", stretch=2, method=declare(seeded=False)(lambda problem, attempt, seed: None)
        )


def test_it_runs_once_with_the_lowest_seed_and_is_ranked_like_any_other(config):
    methods = [REMOVAL, f"{__name__}:whole", f"{__name__}:undeclared"]
    sweep = config(instances=["builtin:petersen"], methods=methods, seed=[5, 3, 4])
    tally = run_sweep(sweep)
    assert (tally.tasks, tally.pending) == (10, 0)
    rows = load_results(tally.output).to_pylist()
    assert {row["seed"] for row in rows if not row["method"].endswith("undeclared")} == {3}
    ranking = query(tally.output, "SELECT tried, best, excess_percent FROM ranking").to_pylist()
    assert ranking[0] == {"tried": 2, "best": 2, "excess_percent": 0} and ranking[1] == ranking[2]


def test_a_dataset_that_has_it_under_any_listed_seeds_does_not_run_it_again(config, monkeypatch):
    sweep = config(instances=["builtin:petersen"], bounds={"stretch": 2}, methods=[REMOVAL])
    with monkeypatch.context() as before:
        before.setitem(METHODS, "greedy-removal", replace(METHODS["greedy-removal"], seeded=True))
        stored = set(load_results(run_sweep(sweep | {"seed": [1, 2]}).output)["task_id"].to_pylist())

    def planned(seeds, **options):
        plan = Plan(Ledger.of(Folder(sweep["output"])), Backlog(), **options)
        rows = list(plan.take(load_sweep(sweep | {"seed": seeds})))
        return {task for table, row in rows if table == "manifests" for task in row["task_ids"]}, len(
            plan.backlog
        )

    assert planned([0, 1, 2, 3]) == (stored, 0) and len(stored) == 2
    listed, to_run = planned([0, 1, 2], fresh=True)
    assert listed < stored and to_run == 1

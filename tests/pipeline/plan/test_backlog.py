from contextlib import closing
from dataclasses import replace
from itertools import islice

import pytest

from mecs_tasks.methods import METHODS
from mecs_tasks.parameters import Parameter
from mecs_tasks.problem.identity import ProblemKey
from pipeline.config.load import load_sweep
from pipeline.plan.backlog import Backlog, unpack
from pipeline.plan.planning import Plan
from pipeline.plan.task import spec_key, task_id
from pipeline.store.files.folder import Folder
from pipeline.store.ledger import Ledger


@pytest.fixture
def backlog(config):
    grids = [{"generator": "grid", "rows": side, "columns": side} for side in (3, 40)]
    methods = [{"name": "staged", "seed": range(5)}, {"name": "staged-alone", "time_limit": [10, 600]}]
    sweep = load_sweep(config(instances=grids, methods=methods, bounds={"stretch": 2}))
    with closing(Backlog()) as backlog:
        list(Plan(Ledger.of(Folder(sweep.output)), backlog).take(sweep))
        yield backlog


def outline(batches):
    return [(batch[0][0].instance.nodes, batch[0][1].time_limit, len(batch)) for batch in batches]


def test_long_tasks_go_first_and_only_tiny_ones_share_a_batch(backlog):
    anytime = [(1600, 600, 1), (9, 600, 1), (1600, 10, 1), (9, 10, 1)]
    assert outline(backlog.batches(3)) == [*anytime, *[(1600, 60, 1)] * 5, (9, 60, 3), (9, 60, 2)]


def test_tasks_that_may_outlast_the_budget_go_last(backlog):
    assert outline(backlog.batches(9, time_budget=300))[-2:] == [(1600, 600, 1), (9, 600, 1)]


def test_a_packed_graph_is_the_same_graph(backlog):
    for (queued, _), *_ in backlog.batches(9):
        assert unpack(backlog.graph(queued))[0].graph_hash == queued.instance.graph_hash


def test_task_ids_are_those_of_released_datasets(config):
    spec = load_sweep(config(methods="local-search")).grids[0].specs[0]
    revision = METHODS["local-search"].revision
    assert (
        spec_key(spec) == f'["increment", "1/5", "local-search", {revision}, {{"iterations": null}}, 0, 60.0]'
    )
    key = '["increment", "1/5", "staged", 1, {"fault": "none", "seconds": 0.0}, 0, 60.0]'
    assert task_id(ProblemKey("0" * 32, spec.bound, "edges"), key) == "be55b900cb431d698490"


def test_a_new_parameter_changes_only_the_ids_of_tasks_that_set_it(config, monkeypatch):
    def key(**params):
        return spec_key(load_sweep(config(methods={"name": "auto", **params})).grids[0].specs[0])

    before, auto = key(), METHODS["auto"]
    wider = replace(auto, parameters=(*auto.parameters, Parameter("iterations", int, 5, "")))
    monkeypatch.setitem(METHODS, "auto", wider)
    assert before == key() == key(iterations=5) != key(iterations=6)


def test_tasks_of_an_anytime_method_share_a_batch_while_they_end_quickly(config):
    sweep = load_sweep(config(methods={"name": "auto", "seed": range(500)}))
    with closing(Backlog()) as backlog:
        list(Plan(Ledger.of(Folder(sweep.output)), backlog).take(sweep))
        batches = backlog.batches(50)

        def sizes(count, seconds):
            for batch in islice(batches, count):
                for _, spec in batch:
                    backlog.pace.note(spec, seconds)
                yield len(batch)

        assert list(sizes(5, 60)) == [1] * 5
        assert list(sizes(20, 0.001))[-1] == 50
        assert list(sizes(3, 60)) == [50, 1, 1]

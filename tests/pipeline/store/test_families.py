"""Problems that differ only in their limit share their answers and bounds, and nothing false follows."""

import json
import math
from collections import Counter

import duckdb
import networkx
import pytest

from mecs_tasks import Bound, Problem, solve_problem
from mecs_tasks.graphs import load_graph
from mecs_tasks.problem.identity import ProblemKey, digest
from mecs_tasks.problem.optimality import answer_status
from pipeline.config.source import Source
from pipeline.config.sweep import TaskSpec
from pipeline.plan.task import Instance, solution_columns, start_columns, task_columns
from pipeline.store.best import valued, verdicts
from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import new_name, write_file
from pipeline.store.instances import instance_row
from pipeline.store.rules import stored_rules
from pipeline.store.schema import INSTANCES, RESULTS, to_table
from pipeline.store.views import query
from tests.oracles.families import Family, implied, is_plain, meets, value
from tests.pipeline.analysis.datasets import add_run, row


def decide(rows):
    """The verdicts on these rows, by the problem's id."""
    with duckdb.connect() as connection:
        connection.register("given_rows", to_table(rows, RESULTS))
        found = connection.sql(f"FROM {valued(verdicts('given_rows'))}").to_arrow_table().to_pylist()
    return {one["problem_id"]: one for one in found}


def row_of(problem, answer, bound, number, old=False):
    """The row of a task on `problem`. An `old` one does not say which figures are whole."""
    pairs, on_cost = problem.pairs, problem.bound.on_cost
    made = {
        "task_id": f"{problem.problem_id}-{number}",
        "run_id": "1",
        "problem_id": problem.problem_id,
        "graph_hash": problem.network.graph_hash,
        "nodes": problem.network.nodes,
        "weight": "w",
        "objective": problem.objective,
        "demands_hash": pairs.demands and pairs.demands.digest,
        "survive": problem.survive,
        "connect": problem.connect,
        "bound_kind": problem.bound.kind,
        "bound_value": float(problem.bound.value),
        "method": "auto",
        "revision": 1,
        "status": "timeout",
    }
    if answer is None and bound is None:
        return made
    made |= {"apl_original": pairs.apl, "apl_limit": problem.apl_limit, "check": "exact", "seconds": 1.0}
    if not old:
        made |= {"whole_costs": problem.whole_costs, "whole_sums": pairs.whole}
    if bound == math.inf:
        return made | {"status": "infeasible"}
    made["apl_lower_bound" if on_cost else "lower_bound"] = bound
    if answer:
        made |= {"cost": answer.cost, "kept_edges": answer.edges, "apl": answer.total / pairs.count}
        made["status"] = answer_status(value(problem, answer), bound)
    return made


@pytest.fixture(scope="module")
def families():
    """Each family, with the problem, the answer and the bound of two attempts at each of its problems."""
    made = [Family(seed) for seed in range(80)]
    return [(one, [(p, *one.attempt(p)) for p in one.problems for _ in range(2)]) for one in made]


@pytest.mark.parametrize("old", [False, True])
def test_what_is_lent_is_true_and_all_that_the_reference_finds(families, old):
    known = decide([row_of(*one, n, old) for _, attempts in families for n, one in enumerate(attempts)])
    seen = Counter()
    for family, attempts in families:
        tasks = {f"{p.problem_id}-{n}": (p, answer, bound) for n, (p, answer, bound) in enumerate(attempts)}
        for problem in family.problems:
            found, least = known[problem.problem_id], family.optimum(problem)
            bound = math.inf if found["status"] == "infeasible" else found["value_bound"] or 0
            assert bound <= least * (1 + 1e-12) and found["status"] != "conflict"
            if found["task_id"]:
                holder, answer, _ = tasks[found["task_id"]]
                assert meets(problem, answer) and found["value"] == value(problem, answer)
                assert found["answer_problem_id"] == holder.problem_id
                assert (found["status"] == "optimal") == (bound >= found["value"])
                seen["answer", holder.bound.on_cost, problem.bound.on_cost] += holder is not problem
            if found["bound_task_id"]:
                lender = tasks[found["bound_task_id"]][0]
                assert found["bound_problem_id"] == lender.problem_id
                seen["bound", lender.bound.on_cost, problem.bound.on_cost] += lender is not problem
            if old:
                continue
            strictness = 2e-11 if not problem.pairs.whole else 0 if is_plain(problem) else 1e-14
            usable = [a for p, a, _ in attempts if a and (p is problem or meets(problem, a, strictness))]
            assert found["value"] <= min(value(problem, a) for a in usable) if usable else True
            claims = [(p, b) for p, _, b in attempts if b is not None and (p.bound.on_cost or b < math.inf)]
            assert bound >= max((implied(p, b, problem) for p, b in claims), default=0) * (1 - 1e-12)
    assert len(seen) == 8 and min(seen.values()) >= 5, seen


def test_a_false_bound_is_a_conflict_exactly_if_an_answer_refutes_it_and_is_then_not_lent(families):
    rows, forged = [], []
    for family, attempts in families:
        problem = family.chance.choice([p for p in family.problems if is_plain(p)] or family.problems)
        worst = max((value(problem, a) for a in family.answers if meets(problem, a)), default=0)
        refuted = any(
            a and meets(problem, a, 0 if problem.pairs.whole else 2e-11) and value(problem, a) < 0.999 * worst
            for _, a, _ in attempts
        )
        rows += [row_of(*one, n) for n, one in enumerate(attempts)]
        if refuted:
            rows.append(row_of(problem, None, worst, "forged"))
            forged.append((family, problem))
    known = decide(rows)
    assert len(forged) >= 30
    for family, problem in forged:
        assert known[problem.problem_id]["conflict_task_id"].endswith("forged")
        for other in family.problems:
            assert (known[other.problem_id]["status"] == "conflict") == (other is problem)
            assert (known[other.problem_id]["value_bound"] or 0) <= family.optimum(other) * (1 + 1e-12)


def limited(kind, limit, cost, apl=None, lower_bound=None, **columns):
    """A row on a graph whose APL is 1."""
    on_cost = kind in ("max_cost", "max_edges")
    made = row(cost=cost, bound=limit, bound_kind=kind, apl_original=1.0, apl=apl, **columns)
    made |= {"lower_bound": None if on_cost else lower_bound, "apl_limit": None}
    made |= {"apl_lower_bound": lower_bound if on_cost else None, "run_id": "1"}
    key = ProblemKey(made["graph_hash"], Bound.parse(kind, limit), made["objective"], None, {})
    usual = {"problem_id": key.problem_id, "check": "exact", "survive": False, "connect": "all"}
    return usual | made


LOOSE = limited("stretch", 1.5, 40, 1.25, 38)
NOTHING = {"cost": None, "status": "timeout"}
SAMPLED = {"check": "sampled"}


@pytest.mark.parametrize(
    ("asked", "others", "expected"),
    [
        (limited("increment", 0.25, 45, 1.2), [LOOSE], (40, 38, "feasible")),
        (limited("max_apl", 1.25, **NOTHING), [LOOSE], (40, 38, "feasible")),
        (limited("max_apl", 1.249999, **NOTHING), [LOOSE], (None, 38, "unanswered")),
        (limited("max_apl", 1.6, 45, 1.2), [LOOSE], (40, None, "feasible")),
        (limited("max_apl", 4 / 3, 45, 1.2), [limited("stretch", 2, 40, 4 / 3)], (45, None, "feasible")),
        (limited("max_cost", 37, **NOTHING), [LOOSE], (None, 1.5, "unanswered")),
        (limited("max_edges", 38, **NOTHING), [LOOSE], (None, None, "unanswered")),
        (
            limited("max_cost", 37, **NOTHING),
            [limited("max_apl", 30, 38, 2, 38)],
            (None, math.inf, "infeasible"),
        ),
        (limited("stretch", 1.2, 41, 1.2), [limited("max_cost", 40, 40, 1.25, 1.25)], (41, 41, "optimal")),
        (
            limited("stretch", 1.25, 41, 1.2),
            [limited("max_cost", 40, 40, 1.25, 1.25)],
            (40, None, "feasible"),
        ),
        (
            limited("stretch", 9, 41, 2),
            [limited("max_cost", 40, None, status="infeasible")],
            (41, 41, "optimal"),
        ),
        (limited("stretch", 1.3, 45, 1.2), [LOOSE | {"objective": "weight"}], (45, None, "feasible")),
        # The row's id shows that it is under a rule which has no column here.
        (limited("stretch", 1.3, 45, 1.2), [LOOSE | {"problem_id": "other"}], (45, None, "feasible")),
        (
            limited("stretch", 1.3, 45, 1.2),
            [LOOSE, limited("stretch", 1.5, 50, 1.3, 30, revision=2)],
            (40, 30, "feasible"),
        ),
        (limited("stretch", 1.3, 45, 1.2), [LOOSE | SAMPLED], (45, 38, "feasible")),
        (limited("stretch", 1.6, 45, 1.2, 40), [LOOSE | SAMPLED], (40, 40, "feasible")),
        (limited("stretch", 1.6, 45, 1.2, **SAMPLED), [LOOSE | SAMPLED], (40, None, "feasible")),
        (limited("max_apl", 1.6, 45, 1.2, **SAMPLED), [LOOSE | SAMPLED], (45, None, "feasible")),
        (limited("max_cost", 40, 40, 1.26, 1.26), [LOOSE | SAMPLED], (1.26, 1.26, "optimal")),
        (
            limited("stretch", 1.1, 45, 1.1),
            [limited("max_cost", 44, 44, 1.3, 1.2, **SAMPLED)],
            (45, None, "feasible"),
        ),
        (
            limited("max_cost", 40, None, status="infeasible", **SAMPLED),
            [LOOSE | SAMPLED],
            (1.25, None, "conflict"),
        ),
    ],
)
def test_the_edges_of_lending(asked, others, expected):
    found = decide([asked, *others])[asked["problem_id"]]
    assert (found["value"], found["value_bound"], found["status"]) == expected


def test_the_familys_id_is_the_digest_of_its_scenario(families):
    rows = [row_of(*attempts[0], 0) for _, attempts in families]
    for found in decide(rows).values():
        key = ProblemKey(
            found["graph_hash"], None, found["objective"], found["demands_hash"], stored_rules(found)
        )
        assert found["family_id"] == digest(key.without_bound)


@pytest.fixture
def solved(tmp_path):
    """Store the graph, and return a function that makes a real row on it with a given method."""
    network = load_graph(networkx.wheel_graph(6))
    Folder(tmp_path).create()
    stored = to_table([instance_row(network, instance="wheel")], INSTANCES)
    write_file(Folder(tmp_path), new_name("instances", "part"), stored)

    def make(kind, limit, method):
        problem = Problem.of(network, Bound.parse(kind, limit))
        spec = TaskSpec(problem.bound, None, "auto", {}, 0, 60)
        columns = task_columns(Instance.of(network, Source("wheel", {}), None), spec) | start_columns()
        return columns | solution_columns(solve_problem(problem, method), 60)

    return make


def keep(edges):
    """A method of one's own that offers the wheel's spokes, and so many of its rim's edges."""

    def method(problem, attempt):
        spoke = (problem.network.ends == 0).any(axis=1)
        attempt.offer(spoke | ((~spoke).cumsum() <= edges))

    return method


@pytest.mark.parametrize(("kind", "limit", "rim"), [("max_apl", 1.6, 3), ("max_edges", 6, 0)])
def test_a_forged_proof_that_a_relative_refutes_fails_every_check(tmp_path, cli, solved, kind, limit, rim):
    forged = solved(kind, limit, keep(rim)) | {"status": "optimal", "gap": 0}
    forged |= {"lower_bound": forged["cost"]} if kind == "max_apl" else {"apl_lower_bound": forged["apl"]}
    add_run(tmp_path, [forged])
    assert cli("verify", tmp_path).code == 0
    relative = solved("stretch", 1.5, keep(1))
    add_run(tmp_path, [relative])
    verified = cli("verify", tmp_path)
    assert verified.code == 1 and forged["task_id"] in verified.out and relative["task_id"] in verified.out
    compared = cli("compare", tmp_path, "--json")
    assert compared.code == 1 and len(json.loads(compared.out)["conflicts"]) == 1
    assert cli("report", tmp_path).code == 0 and 'id="conflicts"' in (tmp_path / "report.html").read_text()


def test_verify_refuses_a_row_that_misstates_which_figures_are_whole(tmp_path, cli, solved):
    add_run(tmp_path, [solved("stretch", 1.5, keep(1)) | {"whole_sums": False}])
    assert "its whole_sums is True" in cli("verify", tmp_path).out


def test_export_hands_on_a_relatives_answer_under_the_limit_that_was_asked_for(tmp_path, cli, solved):
    found, proof = solved("stretch", 1.5, keep(1)), solved("max_edges", 5, keep(0))
    proof |= {"apl_lower_bound": proof["apl"], "status": "optimal", "gap": 0}
    failed = solved("max_apl", 1.6, keep(3)) | dict.fromkeys(("kept", "cost", "apl", "lower_bound", "gap"))
    add_run(tmp_path, [found, proof, failed | {"status": "timeout"}])
    best = query(tmp_path, "SELECT cost, status FROM best WHERE bound_kind = 'max_apl'").to_pylist()
    assert best == [{"cost": 6, "status": "optimal"}]
    named = json.loads(cli("query", tmp_path, "best", "--format", "json").out)
    origins = [(one["answer_borrowed"], one["bound_borrowed_from"]) for one in named]
    assert (True, proof["task_id"]) in origins and (False, None) in origins
    ran = cli(
        "export", tmp_path, "--max-apl", 1.6, "-o", tmp_path / "plan.csv", "--plot", tmp_path / "plan.svg"
    )
    assert ran.code == 0 and load_graph(tmp_path / "plan.csv").edges == 6
    assert f"task {found['task_id']} found the answer at x1.5" in ran.err
    assert f"the lower bound follows from task {proof['task_id']} (auto) at edges<=5" in ran.err
    assert "proven optimal" in (tmp_path / "plan.svg").read_text()

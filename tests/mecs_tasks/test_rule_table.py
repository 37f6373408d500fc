"""The table of rules, opt-in features, and a rule that the package does not know, against brute force."""

import math
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, InputError, Problem, declare, frontier, solve, solve_problem
from mecs_tasks.advice import SWITCHES, Place, reworded
from mecs_tasks.bounds.cheap import least_charge
from mecs_tasks.graphs import load_graph
from mecs_tasks.methods import METHODS
from mecs_tasks.methods.table import PROVEN
from mecs_tasks.problem.features import LAGRANGIAN, LOWER_BOUNDS, known_features, lacking
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.rules.table import RULES, add
from mecs_tasks.verify import CheckFailed, verify
from tests.oracles.small_cases import combinations, small_problem
from tests.own_rule.min_degree import MIN_DEGREE

ROOT = Path(__file__).parents[2]
WHEEL = nx.wheel_graph(7)


@pytest.fixture
def enter():
    """Add rules to the table for one test."""
    rules, switches = dict(RULES), set(SWITCHES)
    yield add
    for key in RULES.keys() - rules.keys():
        del RULES[key]
    SWITCHES.intersection_update(switches)


def wheel(**rules):
    return Problem.of(load_graph(WHEEL), Bound.parse("stretch", 2), **rules)


def test_few_source_files_name_survival():
    files = [file for package in ("mecs_tasks", "pipeline") for file in (ROOT / package).rglob("*.*")]
    sources = [file for file in files if "__pycache__" not in file.parts and file.is_file()]
    naming = [str(file.relative_to(ROOT)) for file in sources if b"surviv" in file.read_bytes().lower()]
    assert 0 < len(naming) <= 12, naming


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"adding_edges_is_safe": False}, "false proofs"),
        ({"check": None}, "has no check"),
        ({"key": "connect"}, "already"),
        ({"relaxes": True}, "would be false"),
    ],
)
def test_the_table_refuses_an_unsafe_rule(enter, change, fault):
    with pytest.raises(ValueError, match=fault):
        enter(replace(MIN_DEGREE, **change))
    assert "min_degree" not in RULES


def test_a_new_feature_is_declined_by_every_method_and_every_lower_bound():
    for taker in (*METHODS.values(), *LOWER_BOUNDS):
        assert lacking(taker.takes, {"new"}) == ["new"], taker.name


def test_the_trees_take_only_what_their_bound_and_their_searches_take():
    for part in (LAGRANGIAN, METHODS["local-search"], METHODS["best-removal"], METHODS["best-addition"]):
        assert not lacking(part.takes, PROVEN), part.name


def test_the_features_keep_their_released_order(enter):
    enter(MIN_DEGREE)
    released = "cost keep demands population survive budget directed zones optional_nodes"
    assert list(known_features()) == [*released.split(), "min_degree"]


@pytest.mark.parametrize("value", [1, 1.0, np.True_, np.float64(1), 0, 0.0, np.False_])
def test_a_switch_takes_the_numbers_that_stand_for_true_and_false(value):
    assert wheel(survive=value).problem_id == wheel(survive=bool(value)).problem_id


@pytest.mark.parametrize("relaxes", [False, True])
def test_a_rule_that_does_not_opt_in_is_declined_everywhere(enter, relaxes):
    enter(replace(MIN_DEGREE, holds=None, relaxes=relaxes))
    problem = wheel(min_degree=2)
    assert least_charge(problem) == 0 and not any(one.holds_for(problem.features) for one in LOWER_BOUNDS)
    for method in METHODS:
        solution = solve_problem(problem, method)
        assert solution.status == "skipped" and "does not take min_degree" in solution.message


def test_only_the_methods_that_need_no_more_than_its_test_take_a_rule_that_opts_in(enter):
    enter(MIN_DEGREE)
    answered = {name for name in METHODS if solve_problem(wheel(min_degree=2), name).status != "skipped"}
    assert answered == {"auto", "greedy-removal"}
    with pytest.raises(InputError, match="frontier does not take min_degree"):
        frontier(WHEEL, min_degree=2)


def optimum_by_the_checker(problem):
    values, edges = [math.inf], problem.network.edges
    for kept in (np.arange(2**edges)[:, None] >> np.arange(edges)) & 1 == 1:
        try:
            apl = verify(problem, kept, problem.cost(kept))
        except CheckFailed:
            continue
        values.append(apl if problem.bound.on_cost else problem.cost(kept))
    return min(values)


@pytest.mark.parametrize(("on_cost", "splits"), [(False, False), (False, True), (True, False)])
def test_no_proof_under_a_new_rule_is_false(enter, on_cost, splits):
    enter(replace(MIN_DEGREE, splits_over_blocks=splits))
    statuses = set()
    for seed, rules in enumerate(combinations()):
        plain = small_problem(seed + splits, rules, on_cost)
        if "zones" in rules or plain.network.edges > 7:
            continue
        problem = replace(plain, other_rules={"min_degree": 2})
        best = optimum_by_the_checker(problem)
        for method in ("auto",) if on_cost else ("auto", "greedy-removal"):
            solution = solve_problem(problem, method)
            statuses.add(solution.status)
            bound = solution.apl_lower_bound if on_cost else solution.lower_bound
            assert (bound or 0) <= best * (1 + 2e-9), rules
            assert solution.status != "infeasible" or best == math.inf, rules
            assert solution.mask is not None or on_cost, rules
    assert {"optimal", "feasible"} <= statuses


def test_a_new_rule_is_a_keyword_with_its_own_id_wording_and_reason(enter):
    plain = wheel().problem_id
    enter(MIN_DEGREE)
    assert wheel().problem_id == wheel(min_degree=None).problem_id == plain
    assert wheel(min_degree=2).problem_id == wheel(min_degree="2.0").problem_id
    assert len({plain, wheel(min_degree=2).problem_id, wheel(min_degree=3).problem_id}) == 3
    solution = solve(WHEEL, stretch=2, min_degree=2)
    assert min(degree for _, degree in solution.to_networkx().degree) == 2
    assert "with 2 links at each node" in solution.summary()
    assert "to keep 2 links at a node" in solution.to_table()["must_stay"].to_pylist()


@pytest.mark.parametrize("value", [0, 1.5, "many", math.inf, True])
def test_a_bad_value_is_refused(enter, value):
    enter(MIN_DEGREE)
    with pytest.raises(InputError, match="min_degree is"):
        solve(WHEEL, stretch=2, min_degree=value)


def test_conflicts_and_advice_come_from_the_table(enter):
    enter(replace(MIN_DEGREE, conflicts=("survive",)))
    enter(replace(MIN_DEGREE, key="ringed", kind=bool, default=False))
    with pytest.raises(InputError, match="min_degree does not go with survive"):
        wheel(min_degree=2, survive=True)
    advice = reworded("give --ringed now, or --min-degree 2", Place.PYTHON)
    assert advice == "give `ringed=True` now, or `min_degree=2`"


@pytest.mark.parametrize("splits", [False, True])
def test_the_reduction_follows_the_rule_and_has_its_constraints(enter, splits):
    class Whole:
        def holds(self, kept):
            return kept.all()

    enter(replace(MIN_DEGREE, splits_over_blocks=splits, constraints=lambda reduced: [Whole()]))
    reduced, kept = reduce(wheel(min_degree=2)), np.arange(12) > 0
    assert isinstance(reduced, Blocks) == splits
    assert reduce(wheel()).obeys(kept) and not reduced.obeys(kept)


def test_a_users_method_gets_a_new_rule_unless_it_declares_otherwise(enter):
    enter(MIN_DEGREE)
    assert "min_degree" in known_features()

    def status(**declared):
        method = declare(**declared)(lambda problem, attempt: attempt.graph())
        return solve(WHEEL, stretch=2, min_degree=2, method=method).status

    assert (status(), status(takes=["min_degree"]), status(takes=["survive"])) == (
        "feasible",
        "feasible",
        "skipped",
    )

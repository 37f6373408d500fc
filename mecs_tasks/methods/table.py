"""The one table of methods. It imports none of them, so that listing and validating stay quick."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from mecs_tasks.errors import Declined, InputError, unknown_name
from mecs_tasks.parameters import Parameter
from mecs_tasks.problem.features import EVERYTHING, PRICES, WEIGHTED_PAIRS, Feature, lacking

DEFAULT_METHOD = "auto"
DEFAULT_TIME_LIMIT = 60.0


@dataclass(frozen=True)
class Method:
    """`function(problem, attempt, **parameters)` reports to the attempt, or raises `Declined`.

    Raise `revision` whenever the method's answers change: a sweep then runs its tasks again.
    An `anytime` method may use all of its time limit; the others end when their work is done.
    It is never called on a problem with a feature that it does not list in `takes`.
    """

    name: str
    function: str
    summary: str
    parameters: tuple[Parameter, ...] = ()
    declines: str = ""
    anytime: bool = False
    revision: int = 1
    takes: frozenset[Feature] = frozenset()

    def load(self) -> Callable[..., None]:
        return resolve_name(f"mecs_tasks.methods.{self.function}")

    def require(self, features: frozenset[Feature]) -> None:
        """Decline a problem with these `features`, unless the method takes them all."""
        if missing := lacking(self.takes, features):
            raise Declined(f"{self.name} does not take {' or '.join(missing)}; use {DEFAULT_METHOD}")

    def parameter(self, name: str) -> Parameter:
        known = {parameter.name: parameter for parameter in self.parameters}
        if name not in known:
            raise InputError(f"{self.name}: {unknown_name('parameter', name, known)}")
        return known[name]

    def resolve(self, given: Mapping[str, object]) -> dict[str, Any]:
        """Every parameter's value: the one `given`, checked, or else its default."""
        usual = {parameter.name: parameter.default for parameter in self.parameters}
        return usual | {name: self.parameter(name).parse(value) for name, value in given.items()}


_GREEDY = EVERYTHING - {Feature.BUDGET, Feature.SURVIVE}
_MATRIX = "a graph whose distance matrix does not fit in memory"
_EVALUATOR = (
    Parameter("evaluator", str, "auto", "what computes distances", ("auto", "igraph", "incremental")),
)
_ITERATIONS = Parameter("iterations", int, None, "stop after this many moves, which makes a seed repeatable")
_WARM_START = Parameter("warm_start", bool, True, "start from the answer of best-removal")
_ENHANCEMENTS = (
    _WARM_START,
    Parameter("relax_integrality", bool, True, "only the edge variables are binary"),
    Parameter("fold_leaves", bool, True, "leave out nodes of degree 1, and weigh their neighbours instead"),
    Parameter("degree_rows", bool, True, "every node keeps an edge"),
    Parameter("edge_count_row", bool, True, "keep at least as many edges as a spanning forest has"),
    Parameter("connectivity_cuts", bool, True, "keep an edge of each small cut"),
    Parameter("distance_cuts", bool, True, "keep one of any one or two edges whose loss breaks the bound"),
)
_NEXT_LEVEL = Parameter("next_level", str, "step", "how L grows between rounds", ("step", "diameter"))
_SEARCH = Parameter("search", bool, True, "look for good answers by construction and local search")
_LAGRANGIAN = Parameter("lagrangian", bool, True, "fix edges and seed the cuts from the Lagrangian bound")

_TABLE = (
    Method(
        "auto",
        "auto:auto",
        "construct, search, bound and branch, until the gap closes or time runs out",
        (_SEARCH,),
        anytime=True,
        revision=3,
        takes=EVERYTHING,
    ),
    Method(
        "greedy-spanner",
        "greedy.spanner:greedy_spanner",
        "the classic t-spanner: keep an edge unless a short enough detour exists",
        _EVALUATOR,
        takes=_GREEDY,
    ),
    Method(
        "greedy-removal",
        "greedy.removal:greedy_removal",
        "longest edge first, drop each one that the bound can spare",
        _EVALUATOR,
        takes=_GREEDY | {Feature.SURVIVE},
    ),
    Method(
        "greedy-addition",
        "greedy.addition:greedy_addition",
        "shortest edge first, add until the bound is met",
        _EVALUATOR,
        takes=_GREEDY,
    ),
    Method(
        "greedy-addition-pruned",
        "greedy.addition:greedy_addition_pruned",
        "greedy-addition, passing over edges that have a short enough detour",
        _EVALUATOR,
        takes=_GREEDY,
    ),
    Method(
        "greedy-addition-mst",
        "greedy.addition:greedy_addition_mst",
        "greedy-addition, starting from a minimum spanning forest",
        _EVALUATOR,
        takes=_GREEDY,
    ),
    Method(
        "best-removal",
        "search.constructions:best_removal",
        "always drop the edge that adds least distance per unit of cost",
        declines=_MATRIX,
        takes=EVERYTHING,
    ),
    Method(
        "best-addition",
        "search.constructions:best_addition",
        "from a tree of short paths, add the edge that gains most per unit of cost; then prune",
        declines=_MATRIX,
        takes=EVERYTHING,
    ),
    Method(
        "local-search",
        "search.local_search:local_search",
        "improve the better construction by annealing until time runs out",
        (_ITERATIONS,),
        declines=_MATRIX,
        anytime=True,
        revision=3,
        takes=EVERYTHING,
    ),
    Method(
        "slope-scaling",
        "search.large.slope_scaling:slope_scaling",
        "for large road-like graphs: gather the traffic on few edges, and keep the busiest",
        anytime=True,
        takes=EVERYTHING - {Feature.SURVIVE},
    ),
    Method(
        "sampled-removal",
        "search.large.sampled_removal:sampled_removal",
        "for large graphs with short paths: best-removal, with prices from a sample of sources",
        anytime=True,
        takes=PRICES | {Feature.POPULATION, Feature.BUDGET},
    ),
    Method(
        "mip-flow",
        "exact.paper.mip_flow:mip_flow",
        "the multicommodity flow model, in SCIP",
        _ENHANCEMENTS,
        declines="a model too large to build",
        anytime=True,
        revision=2,
        takes=PRICES | WEIGHTED_PAIRS,
    ),
    Method(
        "mip-path",
        "exact.paper.mip_path:mip_path",
        "the path model in SCIP, solved for a growing longest distance L",
        (*_ENHANCEMENTS, _NEXT_LEVEL),
        declines="lengths or demands that are not whole numbers; a model too large to build",
        anytime=True,
        revision=2,
        takes=PRICES | WEIGHTED_PAIRS,
    ),
    Method(
        "branch-and-cut",
        "exact.branch_and_cut:branch_and_cut",
        "Benders cuts in SCIP, after reductions and a short search",
        (_SEARCH, _LAGRANGIAN),
        declines=_MATRIX + "; with too many pairs for the memory or the time, it stops before branching",
        anytime=True,
        revision=3,
        takes=EVERYTHING,
    ),
)

METHODS = {method.name: method for method in _TABLE}

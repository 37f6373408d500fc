"""The one table of the built-in methods: their names, their parameters and the features that each takes.

The table names each method's function instead of importing it. That keeps `mecs methods` and the validation
of a config quick, because neither has to load the compiler.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from mecs_tasks.errors import Declined, InputError, unknown_name
from mecs_tasks.parameters import Parameter
from mecs_tasks.problem.features import ONE_WAY, PRICES, TESTED_RULES, WEIGHTED_PAIRS, Feature, lacking
from mecs_tasks.rules.survive import SURVIVE

DEFAULT_METHOD = "auto"
DEFAULT_TIME_LIMIT = 60.0
"""The seconds that a solve gets unless told otherwise: about as long as a user will wait at a prompt."""


@dataclass(frozen=True)
class Method:
    """An entry of the table of methods.

    `function` is "module:function" under `mecs_tasks.methods`. It is called with the problem, the attempt and
    the `parameters` as keywords, and it reports to the attempt or raises `Declined`. It is never called on a
    problem with a feature that is not in `takes`. `declines` tells users what else it may decline.

    An `anytime` method may use all of its time limit, whereas the others end when their work is done. Raise
    `revision` whenever the method's answers change, so that sweeps run its tasks again. A method that is
    not `seeded` never reads the attempt's seed, under any parameters, so a sweep runs it for only one seed.
    """

    name: str
    function: str
    summary: str
    parameters: tuple[Parameter, ...] = ()
    declines: str = ""
    anytime: bool = False
    revision: int = 1
    takes: frozenset[str] = frozenset()
    seeded: bool = True

    def load(self) -> Callable[..., None]:
        """Import the method's function, and return it."""
        return resolve_name(f"mecs_tasks.methods.{self.function}")

    def require(self, features: frozenset[str]) -> None:
        """Raise `Declined` unless the method takes all of a problem's `features`."""
        if missing := lacking(self.takes, features):
            raise Declined(f"{self.name} does not take {' or '.join(missing)}; use {DEFAULT_METHOD}")

    def parameter(self, name: str) -> Parameter:
        """Return the parameter of this `name`, or raise `InputError` if the method has none."""
        known = {parameter.name: parameter for parameter in self.parameters}
        if name not in known:
            raise InputError(f"{self.name}: {unknown_name('parameter', name, known)}")
        return known[name]

    def resolve(self, given: Mapping[str, object]) -> dict[str, Any]:
        """Return the value of every parameter: the `given` one, parsed and checked, or else its default."""
        usual = {parameter.name: parameter.default for parameter in self.parameters}
        return usual | {name: self.parameter(name).parse(value) for name, value in given.items()}


_GREEDY = PRICES | WEIGHTED_PAIRS | ONE_WAY | {Feature.OPTIONAL_NODES}
"""The features that the paper's greedy methods take."""
_SEARCHED = PRICES | WEIGHTED_PAIRS | ONE_WAY | {Feature.OPTIONAL_NODES, Feature.BUDGET, SURVIVE.key}
"""The features that `best-removal`, `best-addition` and `local-search` take."""
PROVEN = PRICES | WEIGHTED_PAIRS | ONE_WAY | {Feature.OPTIONAL_NODES, Feature.BUDGET, SURVIVE.key}
"""The features under which `auto`, `branch-and-cut` and the frontier can branch toward a proof.

Each must also be in `_SEARCHED`, and the Lagrangian bound must be true under it, because all three use both.
"""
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
    Parameter("distance_cuts", bool, True, "keep one of any one or two edges whose loss breaks the limit"),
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
        revision=4,
        takes=PROVEN | {TESTED_RULES},
    ),
    Method(
        "greedy-spanner",
        "greedy.spanner:greedy_spanner",
        "the classic t-spanner: keep an edge unless a short enough detour exists",
        _EVALUATOR,
        takes=_GREEDY,
        seeded=False,
    ),
    Method(
        "greedy-removal",
        "greedy.removal:greedy_removal",
        "longest edge first, drop each one that the limit can spare",
        _EVALUATOR,
        takes=_GREEDY | {SURVIVE.key, TESTED_RULES},
        seeded=False,
    ),
    Method(
        "greedy-addition",
        "greedy.addition:greedy_addition",
        "shortest edge first, add until the limit is met",
        _EVALUATOR,
        takes=_GREEDY,
        seeded=False,
    ),
    Method(
        "greedy-addition-pruned",
        "greedy.addition:greedy_addition_pruned",
        "greedy-addition, passing over edges that have a short enough detour",
        _EVALUATOR,
        takes=_GREEDY,
        seeded=False,
    ),
    Method(
        "greedy-addition-mst",
        "greedy.addition:greedy_addition_mst",
        "greedy-addition, starting from a minimum spanning forest",
        _EVALUATOR,
        takes=_GREEDY,
        seeded=False,
    ),
    Method(
        "best-removal",
        "search.constructions:best_removal",
        "always drop the edge that adds least distance per unit of cost",
        declines=_MATRIX,
        revision=2,
        takes=_SEARCHED,
        seeded=False,
    ),
    Method(
        "best-addition",
        "search.constructions:best_addition",
        "from a tree of short paths, add the edge that gains most per unit of cost; then prune",
        declines=_MATRIX,
        revision=2,
        takes=_SEARCHED,
        seeded=False,
    ),
    Method(
        "local-search",
        "search.local_search:local_search",
        "improve the better construction by annealing until time runs out",
        (_ITERATIONS,),
        declines=_MATRIX,
        anytime=True,
        revision=4,
        takes=_SEARCHED,
    ),
    Method(
        "slope-scaling",
        "search.large.slope_scaling:slope_scaling",
        "for large road-like graphs: gather the traffic on few edges, and keep the busiest",
        anytime=True,
        revision=2,
        takes=PRICES | WEIGHTED_PAIRS | ONE_WAY | {Feature.OPTIONAL_NODES, Feature.BUDGET},
    ),
    Method(
        "sampled-removal",
        "search.large.sampled_removal:sampled_removal",
        "for large graphs with short paths: best-removal, with prices from a sample of sources",
        anytime=True,
        revision=2,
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
        revision=4,
        takes=PROVEN,
    ),
)

METHODS = {method.name: method for method in _TABLE}

"""Lists the graph generators, and builds a graph from a generator's name and parameters.

The same name and parameters always give the same graph. `random_graphs` holds the usual families of test
graphs, `gadgets` holds the graphs of the hardness proofs, and `number_lists` parses the gadgets' parameters.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.graphs.cleaning.roles import Roles
from mecs_tasks.graphs.cleaning.simplify import simplify
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.generators import gadgets, random_graphs
from mecs_tasks.graphs.generators.number_lists import NumberLists
from mecs_tasks.network import Network
from mecs_tasks.parameters import Parameter


@dataclass(frozen=True)
class Generator:
    """A generator makes one family of graphs.

    `build` takes the parameters as keywords and returns a draft. Before that, `settle` refuses parameters
    that do not fit together, and fills in those whose default depends on others.
    """

    name: str
    summary: str
    build: Callable[..., Draft]
    settle: Callable[[dict[str, Any]], None]
    parameters: tuple[Parameter, ...]

    def resolve(self, params: Mapping[str, object]) -> dict[str, Any]:
        """Check `params`, and return every parameter with the defaults filled in. No graph is built."""
        known = {parameter.name: parameter for parameter in self.parameters}
        try:
            for name in params:
                if name not in known:
                    raise InputError(unknown_name("parameter", name, known))
            resolved = {n: p.parse(params[n]) if n in params else p.default for n, p in known.items()}
            self.settle(resolved)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None
        return resolved


_NODES = Parameter("nodes", int, 50, "the number of nodes", least=2)
_SEED = Parameter("seed", int, 0, "fixes every random choice")

_TABLE = (
    Generator(
        "unit_disk",
        "random points in a square, joined when within range; drawn again until connected",
        random_graphs.unit_disk,
        random_graphs.settle_unit_disk,
        (
            _NODES,
            Parameter("side", float, 100.0, "the side of the square"),
            Parameter("radius", float, None, "the range: 20, or 25 if weighted"),
            Parameter("weighted", bool, False, "length 1 below half the range, and 2 from there on"),
            _SEED,
        ),
    ),
    Generator(
        "erdos_renyi",
        "each pair joined with one probability, or a set number of pairs",
        random_graphs.erdos_renyi,
        random_graphs.settle_erdos_renyi,
        (
            _NODES,
            Parameter("probability", float, None, "of each edge; 0.1 unless edges is given"),
            Parameter("edges", int, None, "the exact number of edges", least=1),
            _SEED,
        ),
    ),
    Generator(
        "barabasi_albert",
        "preferential attachment",
        random_graphs.barabasi_albert,
        random_graphs.settle_barabasi_albert,
        (_NODES, Parameter("attach", int, 2, "edges from each new node", least=1), _SEED),
    ),
    Generator(
        "watts_strogatz",
        "a ring lattice with some edges rewired; drawn again until connected",
        random_graphs.watts_strogatz,
        random_graphs.settle_watts_strogatz,
        (
            _NODES,
            Parameter("neighbours", int, 4, "of each node on the ring; even", least=2),
            Parameter("probability", float, 0.1, "of rewiring each edge"),
            _SEED,
        ),
    ),
    Generator(
        "grid",
        "a rectangular lattice",
        random_graphs.grid,
        random_graphs.settle_grid,
        (
            Parameter("rows", int, 5, "the number of rows", least=1),
            Parameter("columns", int, None, "as many as rows, unless given", least=1),
        ),
    ),
    Generator(
        "subset_sum",
        "the weighted hardness gadget: a triangle on a common hub for each number",
        gadgets.subset_sum,
        gadgets.settle_subset_sum,
        (
            NumberLists("numbers", str, None, "such as '3 5 7'; drawn at random unless given", least=1),
            Parameter("target", int, None, "the sum to reach; half the total unless given"),
            Parameter("count", int, 6, "how many numbers to draw", least=1),
            Parameter("largest", int, 20, "the largest number to draw", least=1),
            _SEED,
        ),
    ),
    Generator(
        "exact_cover",
        "the unweighted hardness gadget: a spanning tree fits if and only if an exact 3-cover exists",
        gadgets.exact_cover,
        gadgets.settle_exact_cover,
        (
            NumberLists("sets", str, None, "such as '1 2 3; 4 5 6'; drawn at random unless given", size=3),
            Parameter("elements", int, 6, "how many elements to draw from; a multiple of 3", least=3),
            Parameter("count", int, 4, "how many sets to draw, an exact cover among them", least=1),
            _SEED,
        ),
    ),
)

GENERATORS: dict[str, Generator] = {generator.name: generator for generator in _TABLE}
"""This maps each name that `generate_graph` takes to its generator, with its `summary` and `parameters`."""


def generate_graph(name: str, params: Mapping[str, object] | None = None) -> Network:
    """Build a graph with one of the `GENERATORS`. The same arguments always give the same graph.

    Args:
        name: The generator, such as "grid", "unit_disk" or "erdos_renyi".
        params: Values for any of the generator's parameters, by name. `GENERATORS[name].parameters` describes
            them, with their defaults.

    Returns:
        The network. If the generator gives lengths, they are in the edge attribute `weight` and are in use.
            Otherwise lengths are hops.

    Raises:
        InputError: The generator or a parameter is unknown, a value is out of range, the graph would be too
            large or has no edge, or a generator of connected graphs drew none.

    Example:
        >>> grid = generate_graph("grid", {"rows": 2, "columns": 3})
        >>> grid.nodes, grid.edges
        (6, 7)
    """
    if name not in GENERATORS:
        raise InputError(unknown_name("generator", name, GENERATORS))
    resolved = GENERATORS[name].resolve(params or {})
    title = f"{name}({', '.join(f'{key}={value}' for key, value in resolved.items() if value is not None)})"
    try:
        draft = GENERATORS[name].build(**resolved)
    except InputError as error:
        raise InputError(f"{title}: {error}") from None
    return simplify(draft, title, Roles("weight" if "weight" in draft.edge_attributes else None))

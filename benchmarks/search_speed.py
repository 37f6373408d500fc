"""best-removal and the bit-parallel sum, in igraph APL evaluations of the input."""

from functools import partial

from benchmarks.reference import print_header, print_row
from benchmarks.timing import LARGE, igraph_seconds, least_seconds, real_problem
from mecs_tasks import solve_problem
from mecs_tasks.distances.bit_parallel import hop_sum


def main() -> None:
    print_header("graph", "kept", "igraph, s", "best-removal, s", "in evaluations", "igraph / bit-parallel")
    problems = {name: real_problem(LARGE[name]) for name in ("email", "power", "PGP", "facebook")}
    problems["rome99"] = real_problem("dimacs/rome99.gr", "1.05", "stretch", "weight")
    for name, problem in problems.items():
        network = problem.network
        unit = igraph_seconds(network)
        best = min((solve_problem(problem, "best-removal") for _ in range(3)), key=lambda run: run.seconds)
        by_bits = ""
        if network.hops:
            assert hop_sum(network.nodes, network.ends) == (problem.pairs.distance_sum, problem.pairs.count)
            by_bits = f"{unit / least_seconds(partial(hop_sum, network.nodes, network.ends)):.0f}"
        print_row(
            [
                name,
                best.kept_edges,
                f"{unit:.3f}",
                f"{best.seconds:.3f}",
                f"{best.seconds / unit:.2f}",
                by_bits,
            ]
        )


if __name__ == "__main__":
    main()

"""Time to a proof of the planner's optima: `auto` beside the textbook multicommodity flow model in SCIP."""

import math
import time
from statistics import geometric_mean

from pyscipopt import Model, quicksum

from benchmarks.designs import DESIGNS, design_rows, keywords
from benchmarks.reference import print_header, print_row
from benchmarks.selection import row_parser, select
from mecs_tasks import Problem, solve


def main() -> None:
    options = row_parser(__doc__, seconds=60).parse_args()
    rows = {f"{row['graph']} {row['flags']} {row['question']}": row for row in design_rows("reference.csv")}
    print_header("network", "rules", "question", "flow model, s", "auto, s", "ratio")
    ratios = []
    for row in (chosen := select(rows, options)).values():
        ours = solve(DESIGNS / row["graph"], **keywords(row["flags"], row["question"]))
        value, seconds = textbook(ours.problem, options.seconds)
        if value is not None:
            assert math.isclose(
                value, (ours.apl if ours.problem.bound.on_cost else ours.cost) or 0, rel_tol=1e-5
            )
            ratios.append(seconds / ours.seconds)
        rules, ratio = (
            "keep, survive" * ours.problem.survive,
            "unproven" if value is None else f"{ratios[-1]:.0f}",
        )
        print_row([row["graph"], rules, row["question"], f"{seconds:.2f}", f"{ours.seconds:.3f}", ratio])
    print_header("rows", "that the flow model proves", "geometric mean of the ratio")
    print_row([len(chosen), len(ratios), f"{geometric_mean(ratios):.0f}"])


def textbook(problem: Problem, seconds: float) -> tuple[float | None, float]:
    """The optimum if SCIP proves it, and its time without building the model.

    Each demand sends a unit of flow over kept edges. From one root, a further flow to each node keeps the
    network connected: two units for survival, of which a bridge of the input may carry both.
    """
    network, demands, model = problem.network, problem.pairs.demands, Model()
    assert demands is not None
    x = [model.addVar(vtype="B", lb=float(keep)) for keep in problem.must_keep]
    ends, bridges = network.ends.tolist(), set(network.to_igraph().bridges())

    def send(s: int, t: int, units: int) -> object:
        flows = [(model.addVar(), model.addVar()) for _ in ends]
        for e, (forth, back) in enumerate(flows):
            model.addCons(forth + back <= (units if e in bridges else 1) * x[e])
        for v in range(network.nodes):
            outflow = (
                (f - b) * ((u == v) - (w == v))
                for (f, b), (u, w) in zip(flows, ends, strict=True)
                if v in (u, w)
            )
            model.addCons(quicksum(outflow) == units * ((v == s) - (v == t)))
        return quicksum(length * (f + b) for length, (f, b) in zip(network.lengths, flows, strict=True))

    shares = demands.amounts / problem.pairs.count
    apl = quicksum(share * send(s, t, 1) for (s, t), share in zip(demands.ends.tolist(), shares, strict=True))
    for v in range(1, network.nodes):
        send(0, v, 1 + problem.survive)
    cost = quicksum(price * kept for price, kept in zip(problem.costs, x, strict=True))
    model.addCons(cost <= problem.cap if problem.bound.on_cost else apl <= problem.apl_limit)
    model.setObjective(apl if problem.bound.on_cost else cost)
    model.hideOutput()
    model.setParam("limits/time", seconds)
    started = time.perf_counter()
    model.optimize()
    elapsed, value = (
        time.perf_counter() - started,
        model.getObjVal() if model.getStatus() == "optimal" else None,
    )
    model.free()
    return value, elapsed


if __name__ == "__main__":
    main()

"""Series of slices that stop at chosen points, and the damage that a state may suffer between them."""

import itertools
import math
import random
from collections.abc import Iterable, Iterator
from typing import Any

from mecs_tasks import Problem, Solution, solve_problem


def one_slice(problem: Problem, state: bytes | None, looks: float, **options: Any) -> tuple[Solution, bytes]:
    """Run `auto` until it has looked at its clock `looks` times. Return its answer and its last state."""
    states, counter = [b""], itertools.count()
    options = {"time_limit": math.inf} | options
    solution = solve_problem(
        problem, state=state, on_state=states.append, stop=lambda: next(counter) >= looks, **options
    )
    return solution, states[-1]


def slices(problem: Problem, looks: Iterable[int], **options: Any) -> Iterator[tuple[Solution, bytes]]:
    """Yield the outcome of each slice of a series that shares only its state, until the problem is solved."""
    state = b""
    for count in looks:
        solution, state = one_slice(problem, state, count, **options)
        yield solution, state
        if solution.status in ("optimal", "infeasible"):
            return


def random_looks(rng: random.Random) -> Iterator[int]:
    """Yield random lengths of slices. They grow slowly, so that every step fits into some slice."""
    return (rng.randint(1, 20 + 3 * i) for i in itertools.count())


def damaged(state: bytes, rng: random.Random) -> bytes:
    """Return `state` cut off, with one bit flipped, with a part left out, or with a byte added."""
    at = rng.randrange(len(state))
    flipped = state[:at] + bytes([state[at] ^ 1 << rng.randrange(8)]) + state[at + 1 :]
    return rng.choice([state[:at], flipped, state[:at] + state[at + 9 :], state + b"\0"])


def proven(solution: Solution) -> float:
    """Return the lower bound on the cost, or under a budget on the APL. It is infinite if nothing fits."""
    bound = solution.apl_lower_bound if solution.problem.bound.on_cost else solution.lower_bound
    return math.inf if solution.status == "infeasible" else bound or 0.0

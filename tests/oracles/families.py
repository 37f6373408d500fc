"""Seeded families of small problems with honest rows, and a plain reference for what those rows imply."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mecs_tasks import Bound, Problem
from mecs_tasks.problem import TOLERANCE
from tests.oracles.small_cases import combinations, every_answer, small_problem


class Answer(NamedTuple):
    cost: float
    edges: int
    total: float


class Family:
    """Problems under limits of every kind, many exactly at an answer, and all answers by brute force."""

    def __init__(self, seed: int) -> None:
        self.chance = chance = random.Random(seed)
        self.base = base = small_problem(seed, chance.choice(combinations()))
        costs, totals = every_answer(base)
        counts, _ = every_answer(replace(base, bound=Bound.parse("max_edges", 0)))
        self.answers = list(
            map(Answer, costs.tolist(), counts.astype(int).tolist(), np.array(totals).tolist())
        )
        if base.pairs.whole:
            self.answers = [answer._replace(total=int(answer.total)) for answer in self.answers]
        posed = [replace(base, bound=self._limit()) for _ in range(14)]
        self.problems = list({problem.problem_id: problem for problem in posed}.values())

    def _limit(self) -> Bound:
        chance, pairs = self.chance, self.base.pairs
        cheap = sorted(self.answers)[: max(3, len(self.answers) // 4)]
        answer = chance.choice(chance.choice([cheap, self.answers]))
        apl = answer.total / pairs.count
        kind, value = chance.choice(
            [
                ("max_apl", apl),
                ("increment", max(0, apl - pairs.apl)),
                ("stretch", max(1, apl / (pairs.apl or 1))),
                ("max_cost", answer.cost * chance.choice([1, 1, 0.8])),
                ("max_edges", answer.edges - chance.choice([0, 1])),
            ]
        )
        return Bound.parse(kind, max(0, round(value, chance.choice([1, 2, 3, 10, 20]))))

    def optimum(self, problem: Problem) -> float:
        return min((value(problem, one) for one in self.answers if meets(problem, one)), default=math.inf)

    def attempt(self, problem: Problem) -> tuple[Answer | None, float | None]:
        """What an honest task might find: perhaps an answer, and perhaps a true bound."""
        chance, least = self.chance, self.optimum(problem)
        fitting = sorted(
            (one for one in self.answers if meets(problem, one)), key=lambda a: value(problem, a)
        )
        answer = chance.choice([None, fitting[0], chance.choice(fitting)]) if fitting else None
        return answer, chance.choice([None, least, least, 0.9 * least])


def meets(problem: Problem, answer: Answer, strictness: float = 0) -> bool:
    """Whether the checker accepts the answer, once its figure has been raised by the share `strictness`."""
    if not problem.bound.on_cost:
        return Fraction(answer.total) * (1 + Fraction(strictness)) <= (
            problem.bound.sum_limit(problem.pairs) if problem.pairs.whole else problem.tolerated_sum_limit
        )
    return (answer.edges if problem.bound.kind == "max_edges" else answer.cost) <= problem.cap


def value(problem: Problem, answer: Answer) -> float:
    return answer.total / problem.pairs.count if problem.bound.on_cost else answer.cost


def implied(lender: Problem, bound: float, problem: Problem) -> float:
    """The bound on `problem` that follows from a `bound` on `lender`, without ties between long limits."""
    if lender is problem:
        return bound
    counts = [one.bound.kind == "max_edges" and one.objective != "edges" for one in (lender, problem)]
    if counts[0] != counts[1]:
        return 0
    clearly, limit, lenders_limit = 1 + 5 * TOLERANCE, problem.apl_limit or 0.0, lender.apl_limit or 0.0
    if lender.bound.on_cost and problem.bound.on_cost:
        return bound if problem.cap <= lender.cap else 0
    if lender.bound.on_cost:
        least = lender.cap + 1 if lender.whole_costs else float(lender.bound.value)
        return least if limit * clearly < bound else 0
    if problem.bound.on_cost:
        return lenders_limit if problem.cap * clearly < bound else 0
    tighter = limit * (1 if is_plain(lender) and is_plain(problem) else 1 + 1e-14)
    return bound if tighter <= lenders_limit else 0


def is_plain(problem: Problem) -> bool:
    return problem.bound.value * 10**6 % 1 == 0

"""The state of one of `auto`'s proofs as plain data, and its conversion to and from named arrays.

A `Proof` holds masks, points, cuts, multipliers and open branches, and no attempt, clock or effort. It is
consistent whenever the attempt looks at its clock. So `to_arrays` may be called after time has run out, or
from the attempt's observer, and `from_arrays` lets another attempt go on from there.

Its cuts, multipliers, fixed edges and closed branches are *claims*. They are true of the answers that beat
the incumbent, in the same problem. So the arrays also name the problem and hold the incumbent. The claims
themselves are taken on trust: whoever stores the arrays must make sure that they come back undamaged, and to
the same revision of `auto`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, is_dataclass, replace
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

import numpy as np

from mecs_tasks.bounds.effort import Effort
from mecs_tasks.bounds.flows.model import FlowModel
from mecs_tasks.bounds.flows.wedges import Wedges
from mecs_tasks.bounds.goal import Goal, Limits
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.bounds.lagrangian.rounds import Rounds
from mecs_tasks.bounds.lagrangian.subproblem import Subproblem
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.methods.exact.targets import Targets
from mecs_tasks.methods.exact.turns import Turns
from mecs_tasks.network import Mask
from mecs_tasks.reduction.rounding import LARGEST, float_error


@dataclass(eq=False)
class Proof:
    """How far a proof has got: the `series` of rounds or of searches that makes up its present `phase`.

    The phases come in the order in which they are listed. During `tighten`, `plain` is the root from before
    any wedges, and `plain_bound` is what that root proved. The proof goes back to it if wedges gain little.
    """

    series: Rounds | Targets
    phase: Literal["bound", "branch briefly", "tighten", "branch"] = "bound"
    turns: Turns = field(default_factory=Turns)
    plain: Relaxation | None = None
    plain_bound: float = 0.0


class _Standing(NamedTuple):
    """What a proof needs of its attempt and its effort. Its claims hold for the answers within `limits`."""

    problem_id: str
    limits: Limits
    incumbent: Mask
    lower_bound: float
    work: int
    nodes: int


class _StoredModel(NamedTuple):
    """The fields of a `FlowModel` that the problem alone does not determine."""

    unit: float
    lengths: Floats
    pairs: Indices
    weights: Floats
    omitted: float
    wedges: Wedges


class _StoredSubproblem(NamedTuple):
    """A subproblem without its distances, which are computed again. `model` is the number of its model."""

    model: int
    kept: Mask
    alive: Mask


def to_arrays(proof: Proof, goal: Goal) -> dict[str, np.ndarray]:
    """Return a copy of `proof` as arrays of numbers and text, which `np.savez` can write without pickling.

    Each name is the path to a field, such as `proof.series.tree.forks.0.edge`. A list has its length under
    its own name, and a record has the name of its class there.
    """
    arrays: dict[str, np.ndarray] = {}
    models: dict[FlowModel, int] = {}

    def write(name: str, value: Any) -> None:
        if isinstance(value, Subproblem):
            value = _StoredSubproblem(models.setdefault(value.model, len(models)), value.kept, value.alive)
        if isinstance(value, list):
            arrays[name] = np.array(len(value))
            for i, item in enumerate(value):
                write(f"{name}.{i}", item)
        elif (parts := _fields(value.__class__)) or value is None:
            arrays[name] = np.array(type(value).__name__)
            for part in parts:
                write(f"{name}.{part}", getattr(value, part))
        else:
            arrays[name] = np.array(value)

    write("standing", _standing(goal))
    write("proof", proof)
    write("models", [_StoredModel(*(getattr(m, part) for part in _StoredModel._fields)) for m in models])
    return arrays


def from_arrays(arrays: Mapping[str, np.ndarray], goal: Goal) -> Proof:
    """Return the proof that `to_arrays` wrote, and give `goal` its incumbent, its lower bound and its work.

    Raise `ValueError` if the proof is of another problem, or if its claims do not cover all better answers.
    The distances of each open branch are computed again, so this takes time, and may raise `OutOfTime`.
    """

    def read(name: str, kind: Any) -> Any:
        if isinstance(kind, UnionType):
            kind = {option.__name__: option for option in get_args(kind)}[str(arrays[name])]
        if kind is Subproblem:
            number, kept, alive = read(name, _StoredSubproblem)
            return Subproblem.of(models[number], kept, alive, LARGEST, Effort(goal.attempt))
        if get_origin(kind) is list:
            return [read(f"{name}.{i}", get_args(kind)[0]) for i in range(int(arrays[name]))]
        if (parts := _fields(kind)) or kind is NoneType:
            return kind(**{part: read(f"{name}.{part}", hint) for part, hint in parts.items()})
        array = np.array(arrays[name])
        return array if array.ndim else array.item()

    _take_over(goal, read("standing", _Standing))
    fresh = FlowModel.of(goal.reduced, goal.costs, max(goal.sum_limit, 0))
    models = [replace(fresh, **m._asdict()).with_wedges(m.wedges) for m in read("models", list[_StoredModel])]
    return read("proof", Proof)


def _standing(goal: Goal) -> _Standing:
    attempt, effort = goal.attempt, goal.effort
    bound = float(attempt.lower_bound)
    if bound > attempt.lower_bound:  # A whole number of over 53 bits was rounded up.
        bound = math.nextafter(bound, 0)
    limits = Limits(*map(float, goal.limits()))
    return _Standing(attempt.problem.problem_id, limits, goal.incumbent, bound, effort.work, effort.nodes)


def _take_over(goal: Goal, standing: _Standing) -> None:
    """Measure the stored incumbent. If the goal is then within the stored limits, go on from `standing`."""
    attempt, effort, (cap, sum_limit) = goal.attempt, goal.effort, standing.limits
    if standing.problem_id != attempt.problem.problem_id:
        raise ValueError(f"the proof is of problem {standing.problem_id}, not {attempt.problem.problem_id}")
    goal.offer(standing.incumbent)
    if not attempt.whole:  # A sum of real distances may be rounded otherwise than when it was first measured.
        sum_limit += float_error(abs(sum_limit))
    if goal.cap > cap or float(goal.sum_limit) > sum_limit:
        raise ValueError("the proof was made for a better answer than the one that it holds")
    attempt.prove(standing.lower_bound)
    effort.work, effort.nodes = standing.work, standing.nodes
    effort.allot_pool()
    effort.allot_stack()


@cache
def _fields(kind: Any) -> dict[str, Any]:
    """Return the type of each field of a dataclass or a named tuple. Any other type has no fields."""
    return get_type_hints(kind) if is_dataclass(kind) or hasattr(kind, "_fields") else {}

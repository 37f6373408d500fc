"""Finds what changed between an earlier and a later row of one task, and whether that is a regression."""

from collections.abc import Iterator
from dataclasses import dataclass

from mecs_tasks.checking.totals import Estimate
from mecs_tasks.problem import TOLERANCE
from mecs_tasks.problem.limit import COST_KINDS
from mecs_tasks.problem.optimality import rounded_down, rounding_share
from pipeline.analysis.phrases import figure
from pipeline.analysis.thresholds import Thresholds
from pipeline.plan.task import FAILURES
from pipeline.store.schema import Row

KINDS = {
    "new_failure": "New failures",
    "answer_lost": "Answers lost",
    "worse": "Worse costs",
    "proof_lost": "Proofs lost",
    "slower": "Slowdowns",
    "fixed": "Failures fixed",
    "answer_won": "Answers won",
    "better": "Better costs",
    "proof_won": "Proofs won",
}
"""The kinds of change, each with its heading, in the order in which they are shown."""
GAINS = ("fixed", "answer_won", "better", "proof_won")


@dataclass(frozen=True)
class Change:
    """One difference between the rows `before` and `after`. `before` is None for a task that is new.

    `kind` is a key of `KINDS`, and `detail` gives the figures in words. Changes of one kind are listed by
    falling `size`.
    """

    kind: str
    regression: bool
    detail: str
    before: Row | None
    after: Row
    size: float = 0.0


def find_changes(before: Row | None, after: Row, thresholds: Thresholds) -> Iterator[Change]:
    """Yield each change from the row `before` to the row `after`."""
    was = "new" if before is None else before["status"]
    troubled = after["message"] and after["status"] not in ("optimal", "feasible", "conflict")
    turn = f"{was} -> {after['status']}" + (f": {after['message']}" if troubled else "")
    if after["status"] in FAILURES:
        if was not in FAILURES:
            yield Change("new_failure", True, turn, before, after)
    elif was in FAILURES:
        yield Change("fixed", False, turn if after["graph_hash"] else after["message"], before, after)
    elif before and before["cost"] is not None and after["cost"] is not None:
        yield from _between_answers(before, after, thresholds)
    elif before and before["cost"] is not None:
        yield Change("answer_lost", True, turn, before, after)
    elif before and after["cost"] is not None:
        yield Change("answer_won", False, turn, before, after)


def _between_answers(before: Row, after: Row, thresholds: Thresholds) -> Iterator[Change]:
    """Yield the changes in value, proof and time between two rows that both have an answer."""
    old, new = before["value"], after["value"]
    name = "APL " if after["bound_kind"] in COST_KINDS else ""
    same_time = before["time_limit"] == after["time_limit"]
    aside = "" if same_time else f", with time limit {_limit(before)} -> {_limit(after)}"
    # A worse result is no regression if the user shortened the time limit.
    excused = _limited(after) and (after["time_limit"] or float("inf")) < (
        before["time_limit"] or float("inf")
    )
    was, now = before["seconds"] or 0.0, after["seconds"] or 0.0
    slower = now > was * thresholds.slowdown and now > was + thresholds.noise
    blur = old * rounding_share(old, new) + _sampling_noise(before) + _sampling_noise(after)
    improved = new < old - blur

    if improved or new > old + blur:
        rise = (new - old) / (old or new)
        detail = f"{name}{figure(old)} -> {figure(new)} ({100 * rise:+.3g}%){aside}"
        wobble = (_limited(before) or _limited(after)) and new - old <= _allowance(before, thresholds)
        regression = not (improved or wobble or excused)
        yield Change("better" if improved else "worse", regression, detail, before, after, abs(rise))

    if before["status"] == "optimal" and after["status"] == "feasible":
        # A proof that only just made it within the limit may miss it on another night.
        regression = not excused and (slower or not _limited(after))
        bound = rounded_down(after["value_bound"] or 0).replace(",", "")
        detail = f"proven in {was:.3g} s -> optimum at least {bound} after {now:.3g} s"
        yield Change("proof_lost", regression, detail + aside, before, after, after["gap"] or 0.0)
    elif after["status"] == "optimal" and before["status"] != "optimal":
        yield Change("proof_won", False, f"{name}{figure(new)} proven in {now:.3g} s{aside}", before, after)
    elif slower and not _limited(before):
        detail = f"{was:.3g} s -> {now:.3g} s" + (
            f", for a better {name.strip() or 'cost'}" if improved else ""
        )
        yield Change("slower", not improved, detail, before, after, now - was)


def _sampling_noise(row: Row) -> float:
    """Return how far a sampled check may have put the row's value off. A cost is always exact."""
    return Estimate.ERRORS * (row["check_error"] or 0.0) if row["bound_kind"] in COST_KINDS else 0.0


def _allowance(before: Row, thresholds: Thresholds) -> float:
    """Return by how much a search that was cut short may come out worse than the row `before`."""
    if thresholds.wobble == 0:
        return 0.0
    one_edge = 0 if before["bound_kind"] in COST_KINDS else before["cost"] / (before["kept_edges"] or 1)
    return max(one_edge, before["value"] * thresholds.wobble / 100) * (1 + TOLERANCE)


def _limited(row: Row) -> bool:
    """Return whether the time limit ended the search, so that the answer depends on the machine's speed."""
    return row["status"] != "optimal" and bool(row["cut_short"] or "time limit" in (row["message"] or ""))


def _limit(row: Row) -> str:
    return "none" if row["time_limit"] is None else f"{row['time_limit']:g} s"

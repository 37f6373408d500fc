"""Holds the traffic between pairs of nodes, by which the APL is weighted.

`graphs.demands` reads the traffic from files, and makes a `Demands` of it.
"""

from __future__ import annotations

import bisect
import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.network import LARGEST_AMOUNT, Network
from mecs_tasks.reach import connected


@dataclass(frozen=True, eq=False)
class Demands:
    """A table of traffic. Row k sends `amounts[k]` from the node `ends[k, 0]` to the node `ends[k, 1]`.

    Every amount is above 0, and the two nodes of a row differ. The rows are sorted and repeats are added up,
    so the same demands in any order give the same arrays.

    `Demands.of` and `load_demands` also fit the table to a network. The network then connects each pair, and
    unless it is directed, the lower-numbered node comes first.
    """

    ends: NDArray[np.int32]
    amounts: NDArray[np.float64]
    name: str = ""
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        ends, amounts = _arrays(self.ends, self.amounts, self.name)
        if not amounts.all() or (ends[:, 0] == ends[:, 1]).any():
            raise _refusal(
                self.name, "an amount is 0, or joins a node to itself; load_demands leaves those out"
            )
        ends, amounts = _added_up(ends, amounts)
        ends.flags.writeable = amounts.flags.writeable = False
        object.__setattr__(self, "ends", ends)
        object.__setattr__(self, "amounts", amounts)

    @classmethod
    def of(
        cls,
        network: Network,
        ends: ArrayLike,
        amounts: ArrayLike,
        name: str = "",
        notices: Iterable[str] = (),
    ) -> Demands:
        """Fit any rows of node numbers and amounts to `network`, and return them as demands.

        The number -1 stands for a node that was dropped because it lay outside the largest component. Demand
        that cannot travel is left out, with a notice of its share.
        """
        ends, amounts = _arrays(ends, amounts, name, -1)
        if ends.max() >= network.nodes:
            raise _refusal(name, f"a demand names a node outside 0 .. {network.nodes - 1}")
        ends, amounts = ends[amounts > 0], amounts[amounts > 0]
        if not network.directed:
            ends.sort(axis=1)
        reasons = {
            "at nodes outside the largest component": (ends < 0).any(axis=1),
            "from a node to itself": ends[:, 0] == ends[:, 1],
            "between nodes that the graph does not connect": ~connected(network, ends.clip(0)),
        }
        counts, losses = np.ones(len(ends), dtype=np.bool_), []
        for reason, lost in reasons.items():
            if (lost := lost & counts).any():
                losses.append(f"{_share(amounts[lost], amounts)} of the demand, which is {reason}")
                counts &= ~lost
        if not counts.any():
            raise _refusal(
                name, f"no demand is left without {', and '.join(losses)}; give some that can travel"
            )
        return cls(ends[counts], amounts[counts], name, (*notices, *(f"left out {loss}" for loss in losses)))

    def leaving(self, sources: NDArray[np.integer]) -> tuple[NDArray[Any], NDArray[Any], NDArray[np.float64]]:
        """Return the rows that start at the `sources`, which must be consecutive among the sorted origins.

        The three arrays hold each row's index in `sources`, its destination and its amount.
        """
        first, last = (bisect.bisect_left(self.ends[:, 0], node) for node in (sources[0], sources[-1] + 1))
        origins, targets = self.ends[first:last].T
        return np.searchsorted(sources, origins), targets, self.amounts[first:last]

    @cached_property
    def digest(self) -> str:
        """A hash of the pairs and their amounts, which ignores the name and the notices."""
        data = self.ends.astype("<i4").tobytes() + self.amounts.astype("<f8").tobytes()
        return hashlib.sha256(data).hexdigest()[:32]


def _arrays(
    ends: Any, amounts: Any, name: str, least: int = 0
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """Return checked copies of `ends` and `amounts`. No node number may be below `least`."""
    ends, amounts = np.array(ends, dtype=np.int32).reshape(-1, 2), np.array(amounts, dtype=np.float64)
    if amounts.shape != (len(ends),):
        raise _refusal(name, f"{amounts.size} amounts were given for {len(ends)} pairs")
    if not (fit := (amounts >= 0) & (amounts <= LARGEST_AMOUNT)).all():
        raise _refusal(
            name, f"an amount is {amounts[fit.argmin()]}; give a number from 0 to {LARGEST_AMOUNT:g}"
        )
    if not amounts.any():
        raise _refusal(name, "no amount is above 0; give at least one pair a demand")
    if ends.min() < least:
        raise _refusal(name, f"a demand names the node {ends.min()}; nodes are numbered from 0")
    return ends, amounts


def _added_up(
    ends: NDArray[np.int32], amounts: NDArray[np.float64]
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """Return each pair once, in sorted order, with the exactly rounded sum of its amounts."""
    key = ends[:, 0].astype(np.int64) << 32 | ends[:, 1]
    order = np.argsort(key)
    starts = np.flatnonzero(np.diff(key[order], prepend=-1))
    amounts, sizes = amounts[order], np.diff(starts, append=len(order))
    sums = np.add.reduceat(amounts, starts)
    for pair in np.flatnonzero(sizes > 2):  # a sum of two is exactly rounded as it is
        sums[pair] = math.fsum(amounts[starts[pair] : starts[pair] + sizes[pair]])
    return ends[order[starts]], sums


def _share(part: NDArray[np.float64], whole: NDArray[np.float64]) -> str:
    percent = 100 * math.fsum(part) / math.fsum(whole)
    return "under 0.01%" if percent < 0.01 else f"{percent:.3g}%"


def _refusal(name: str, fault: str) -> InputError:
    return InputError(f"{name or 'demands'}: {fault}")

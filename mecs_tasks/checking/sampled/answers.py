"""Estimates how much longer the distances in an answer are than those in its input.

Both graphs are searched from the same random sources, so most of the sampling error cancels in the
difference. The sampled check compares that difference with the slack. If it refuses an answer, `detours`
suggests which edges to put back.
"""

import hashlib
from collections.abc import Iterator

import numpy as np

from mecs_tasks.checking.arcs import Floats
from mecs_tasks.checking.sampled.sampling import Rows, Term, draw, estimates
from mecs_tasks.checking.settings import Checking
from mecs_tasks.checking.totals import Estimate
from mecs_tasks.network import Mask, Network

_FEWEST_FOR_A_LOOK = 256
"""An early estimate needs at least this many sources, because with fewer its error is itself unreliable."""


def rises(network: Network, kept: Mask, sources: int, checking: Checking, purpose: str) -> Iterator[Estimate]:
    """Yield ever better estimates of how much the distance sum of `kept` exceeds that of the input.

    `kept` must connect the same pairs as the input. The estimates come from a quarter of the `sources`, then
    from half, and then from all. The sources are drawn by a hash of the answer and the `purpose`. So they are
    the same each time, yet a method cannot know them until its answer is fixed.
    """
    if kept.all():
        return iter([Estimate(0.0, 0.0)])
    terms = [Term(Rows(network, kept)), Term(Rows(network, np.ones_like(kept)), -1)]
    seed = hashlib.sha256(purpose.encode() + np.packbits(kept).tobytes()).digest()
    looks = [k for k in (sources // 4, sources // 2, sources) if k >= min(sources, _FEWEST_FOR_A_LOOK)]
    drawn, threads = draw(network, sources, list(seed)), checking.threads_for(2 * network.nodes)
    return estimates(network, terms, drawn, looks, threads, checking.telling(purpose))


def detours(network: Network, kept: Mask) -> Floats:
    """For each edge that is not `kept`, return how much longer the way between its ends is through a hub.

    The way leads through the one chosen node of the hub (see `fringe`), and is compared with the edge itself.
    It is infinite if it does not exist. The longer it is, the more harm a sample can have overlooked.
    """
    rows, (tails, heads) = Rows(network, kept), network.ends[~kept].T
    to_hub, from_hub = rows.hub_distances
    return to_hub[tails] + from_hub[heads] - network.lengths[~kept]

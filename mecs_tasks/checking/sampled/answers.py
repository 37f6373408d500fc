"""Compares an answer with its input on the same random sources."""

import hashlib
from collections.abc import Iterator

import numpy as np

from mecs_tasks.checking.arcs import Floats
from mecs_tasks.checking.sampled.sampling import Rows, Term, draw, estimates
from mecs_tasks.checking.settings import Checking
from mecs_tasks.checking.totals import Estimate
from mecs_tasks.network import Mask, Network


def rises(network: Network, kept: Mask, sources: int, checking: Checking, purpose: str) -> Iterator[Estimate]:
    """By how much the sum of distances in `kept`, which connects the same pairs, exceeds the input's.

    It comes from a quarter of the `sources`, then from half, and then from all. They are drawn by a hash of
    the answer and the `purpose`: the same each time, and unknown to a method until its answer is fixed.
    """
    if kept.all():
        return iter([Estimate(0.0, 0.0)])
    terms = [Term(Rows(network, kept)), Term(Rows(network, np.ones_like(kept)), -1)]
    seed = hashlib.sha256(purpose.encode() + np.packbits(kept).tobytes()).digest()
    looks = [k for k in (sources // 4, sources // 2, sources) if k >= min(sources, 256)]
    drawn, threads = draw(network, sources, list(seed)), checking.threads_for(2 * network.nodes)
    return estimates(network, terms, drawn, looks, threads, checking.telling(purpose))


def detours(network: Network, kept: Mask) -> Floats:
    """For each edge that is not `kept`, return how much longer the way between its ends is through a hub.

    That is infinite where no such way exists. The longer it is, the more harm a sample can have overlooked.
    """
    rows, (tails, heads) = Rows(network, kept), network.ends[~kept].T
    to_hub, from_hub = rows.hub_distances
    return to_hub[tails] + from_hub[heads] - network.lengths[~kept]

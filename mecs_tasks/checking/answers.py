"""Compares an answer with its input on the same random sources."""

import hashlib
from collections.abc import Iterator

import numpy as np

from mecs_tasks.checking.sampling import Rows, Term, draw, estimates
from mecs_tasks.checking.settings import Checking
from mecs_tasks.checking.totals import Estimate
from mecs_tasks.network import Mask, Network


def excess(
    network: Network, kept: Mask, factor: float, offset: float, sources: int, checking: Checking, purpose: str
) -> Iterator[Estimate]:
    """The sum of (the distance in `kept`) - `factor` * (that in the input) - `offset` over the pairs.

    It comes from a quarter of the `sources`, then from half, and then from all. They are drawn by a hash of
    the answer and the `purpose`: the same each time, and unknown to a method until its answer is fixed.
    """
    terms = [Term(Rows(network, kept), 1, -offset)]
    if factor:
        terms.append(Term(Rows(network, np.ones_like(kept)), -factor))
    seed = hashlib.sha256(purpose.encode() + np.packbits(kept).tobytes()).digest()
    looks = [k for k in (sources // 4, sources // 2, sources) if k >= min(sources, 256)]
    threads = checking.threads_for(2 * network.nodes)
    return estimates(
        network, terms, draw(network, sources, list(seed)), looks, threads, checking.telling(purpose)
    )

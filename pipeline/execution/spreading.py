"""Computes one exact distance sum on a Dask cluster, so that `mecs verify` can check a large graph.

The sum needs a shortest-path search from each source node. The sources are divided into *shares*, each share
is one Dask task, and the partial sums are added here. The *order* is what every share needs, in pickled form:
the packed graph, the mask of kept edges, and whether to use igraph.
"""

import math
import pickle
import socket
import threading
import time
import uuid
import warnings
from functools import lru_cache

from distributed import Client

from mecs_tasks.checking.passes import OnShare
from mecs_tasks.checking.sums.exact import summation
from mecs_tasks.checking.totals import Summation, Sums
from mecs_tasks.demands import Demands
from mecs_tasks.network import Mask, Network
from pipeline.config.sweep import Cluster
from pipeline.errors import RunError
from pipeline.execution.release import by_name, mismatch, own_release
from pipeline.execution.watch import Watch
from pipeline.plan.backlog import pack, unpack

_SECONDS_PER_SHARE = 2.0
"""A share is about this much work. Smaller shares spread more evenly, but each has Dask's overhead."""
_MOST_SHARES = 2000
"""All shares are submitted at once, so their number is limited to spare the scheduler."""
_TICK = 0.25
"""The seconds between two looks at the progress of the shares and the health of the cluster."""
_preparing = threading.Lock()


class Spreader:
    """A function that returns the exact sums of the `kept` edges of a network, computed on a cluster.

    A sum that is no more work than one share is computed in this process. If `igraph` is true, igraph finds
    the distances instead of our kernels. `on_share` is told which fraction of the shares is done.
    """

    def __init__(
        self, client: Client, cluster: Cluster, igraph: bool = False, on_share: OnShare = None
    ) -> None:
        self._client, self._cluster, self._igraph, self._on_share = client, cluster, igraph, on_share

    def __call__(self, network: Network, kept: Mask, demands: Demands | None) -> Sums:
        whole = summation(network, kept, demands, self._igraph)
        shares = min(math.ceil(whole.seconds / _SECONDS_PER_SHARE), len(whole.batches), _MOST_SHARES)
        if shares <= 1:
            return whole.compute()
        order = pickle.dumps((pack(network, demands), kept, self._igraph))
        return whole.finish(self._gather(order, shares))

    def _gather(self, order: bytes, shares: int) -> list[Sums]:
        """Submit the shares of the pickled `order`, wait for them all, and return their sums."""
        client, token, watch = self._client, uuid.uuid4().hex[:12], Watch(self._client, self._cluster)
        futures = []
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                # This task only returns the order, so the cluster gets one copy for all shares.
                sent = client.submit(bytes, order, key=("graph", token))
            for index in range(shares):
                call = by_name(sum_share, own_release(), sent, index, shares)
                futures.append(client.submit(*call, key=("sum", token, index)))
            while (done := sum(future.done() for future in futures)) < shares:
                watch.check()
                if self._on_share:
                    self._on_share(done / shares)
                time.sleep(_TICK)
            try:
                return [Sums(*share) for share in client.gather(futures)]
            except Exception as error:
                watch.check()
                raise RunError(
                    f"the cluster at {watch.address} could not sum the distances: {error!r}"
                ) from error
        finally:
            watch.close()


def sum_share(release: str, order: bytes, index: int, shares: int) -> tuple[int | float, ...]:
    """Return the sums of share number `index`. This is the Dask task, and runs on a worker."""
    if fault := mismatch(f"the worker on {socket.gethostname()}", own_release(), release):
        raise RunError(fault)
    with _preparing:
        whole = _prepared(order)
    return tuple(whole.share(index, shares))


@lru_cache(maxsize=1)
def _prepared(order: bytes) -> Summation:
    """Return the summation that `order` asks for. A worker prepares it only once for all shares."""
    graph, kept, igraph = pickle.loads(order)
    network, demands = unpack(graph)
    return summation(network, kept, demands, igraph)

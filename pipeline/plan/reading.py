"""Reads the graph, the demands and the start of each of a sweep's sources, for `planning`.

A *source* says where one instance comes from. Scenarios of one graph follow each other in a sweep, so the
last graph and the last demands are kept for the next source. Any failure to read becomes an `Unreadable`,
which gets a row and does not end the run.
"""

import json
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from mecs_tasks.advice import Place, given_in
from mecs_tasks.demands import Demands
from mecs_tasks.errors import InputError
from mecs_tasks.network import Mask, Network
from mecs_tasks.problem.identity import digest
from pipeline.config.source import RULE_KEYS, SCENARIO_KEYS, Source


class Unreadable(Exception):
    """A graph, its demands or its start cannot be read.

    `demands` names the demands if they are at fault, and is None otherwise. `task_id` is the id of the row
    that records the failure.
    """

    def __init__(self, message: str, task_id: str, demands: str | None) -> None:
        super().__init__(message)
        self.task_id, self.demands = task_id, demands


class Reader:
    """Reads the sources of the sweep that is named `sweep`, one after another.

    `failed` has the task id of each failure to read that the dataset holds. Such an id is added to `sound`
    once its file has been read.
    """

    def __init__(self, sweep: str, failed: Collection[str]) -> None:
        self._sweep, self._failed = sweep, failed
        self._last: dict[str, tuple[object, Any]] = {}
        self.sound: set[str] = set()

    def read(self, source: Source) -> tuple[Network, Demands | None]:
        """Return the graph of `source` and its demands, if it has any. Raises `Unreadable`."""
        network = self._attempt("graph", source, SCENARIO_KEYS, source.load)
        if source.options.get("demands") is None:
            return network, None
        return network, self._attempt(
            "demands", source, (*RULE_KEYS, "start"), partial(source.load_demands, network)
        )

    def read_start(self, source: Source, network: Network, tell: Callable[[str], None]) -> Mask | None:
        """Return the edges of `network` that the start of `source` keeps, if any. Raises `Unreadable`."""
        if source.start is None:
            return None
        unused = tuple(key for key in SCENARIO_KEYS if key != "start")
        return self._attempt("start", source, unused, partial(source.load_start, network, tell))

    def _attempt(self, slot: str, source: Source, unused: tuple[str, ...], load: Callable[[], Any]) -> Any:
        """Return the result of `load`, or raise `Unreadable`. `slot` says what is being read.

        If the previous source differed only in the `unused` options, which do not affect `load`, its result
        or its failure is used again.
        """
        options = {key: value for key, value in source.options.items() if key not in unused}
        key = json.dumps([self._sweep, source.name, options], sort_keys=True, default=str)
        task_id, demands = digest(f"unreadable  {key}"), source.scenario if "demands" in options else None
        wanted = task_id, source.inputs["the graph"] or id(source.graph)
        if self._last.get(slot, (None,))[0] != wanted:
            self._last.pop(slot, None)  # Free its memory before the next one is read.
            try:
                with given_in(Place.CONFIG):
                    self._last[slot] = wanted, load()
            except InputError as error:
                self._last[slot] = wanted, str(error)
            except Exception as error:  # Even a bug in one file's reader must not end the sweep.
                self._last[slot] = wanted, f"{demands or source.name}: {error!r}"
        if isinstance(loaded := self._last[slot][1], str):
            raise Unreadable(loaded, task_id, demands)
        if task_id in self._failed:
            self.sound.add(task_id)
        return loaded

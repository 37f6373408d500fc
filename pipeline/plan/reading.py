"""Reads one source after another: a graph once for all of its scenarios, and no failure ends the sweep."""

import json
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from mecs_tasks.advice import Place, given_in
from mecs_tasks.demands import Demands
from mecs_tasks.errors import InputError
from mecs_tasks.network import Network
from mecs_tasks.problem.identity import digest
from pipeline.config.source import RULE_KEYS, SCENARIO_KEYS, Source


class Unreadable(Exception):
    """A graph, or else its `demands`, cannot be read. The row that says so has this `task_id`."""

    def __init__(self, message: str, task_id: str, demands: str | None) -> None:
        super().__init__(message)
        self.task_id, self.demands = task_id, demands


class Reader:
    """`sound` has those of the task ids that `failed` earlier whose files read again."""

    def __init__(self, sweep: str, failed: Collection[str]) -> None:
        self._sweep, self._failed = sweep, failed
        self._last: dict[str, tuple[object, Any]] = {}
        self.sound: set[str] = set()

    def read(self, source: Source) -> tuple[Network, Demands | None]:
        network = self._attempt(source, SCENARIO_KEYS, source.load)
        if source.options.get("demands") is None:
            return network, None
        return network, self._attempt(source, RULE_KEYS, partial(source.load_demands, network))

    def _attempt(self, source: Source, unused: tuple[str, ...], load: Callable[[], Any]) -> Any:
        """What `load` gives, which the `unused` options do not affect."""
        options = {key: value for key, value in source.options.items() if key not in unused}
        key = json.dumps([self._sweep, source.name, options], sort_keys=True, default=str)
        task_id, demands = digest(f"unreadable  {key}"), source.scenario if "demands" in options else None
        slot, wanted = (
            "demands" if demands else "graph",
            (task_id, source.inputs["the graph"] or id(source.graph)),
        )
        if self._last.get(slot, (None,))[0] != wanted:
            self._last.pop(slot, None)  # before the next takes its memory
            try:
                with given_in(Place.CONFIG):
                    self._last[slot] = wanted, load()
            except InputError as error:
                self._last[slot] = wanted, str(error)
            except Exception as error:  # whatever one file does to its reader, the rest go on
                self._last[slot] = wanted, f"{demands or source.name}: {error!r}"
        if isinstance(loaded := self._last[slot][1], str):
            raise Unreadable(loaded, task_id, demands)
        if task_id in self._failed:
            self.sound.add(task_id)
        return loaded

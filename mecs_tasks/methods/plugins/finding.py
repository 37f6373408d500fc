"""Turns whatever a user gives as the method into a `Method`.

This module is the only way to a user's code. A dataset stores the name of a method, but reading the dataset
never imports it.
"""

import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.methods.plugins.declaration import REQUIRED, Keyword, declared, read_signature
from mecs_tasks.methods.plugins.importing import import_function
from mecs_tasks.methods.table import METHODS, Method
from mecs_tasks.parameters import Parameter
from mecs_tasks.problem.features import known_features

ENTRY_POINTS = "mecs.methods"
MethodLike = str | Method | Callable[..., Any]


@dataclass(frozen=True)
class Plugin(Method):
    """A user's method.

    Attributes:
        open_ended: Whether the function takes parameters of any name.
        takes_seed: Whether the function takes the task's seed as `seed`.
        folder: Where its module is sought if it is not installed.
        code: The function itself. Pickling drops it, so another process must import it for itself.
    """

    open_ended: bool = False
    takes_seed: bool = False
    folder: str | None = None
    code: Callable[..., Any] | None = field(default=None, compare=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the function, and any default that could not be unpickled without the user's code."""
        kept = [p if _plain(p.default) else _untyped(p.name) for p in self.parameters]
        return vars(self) | {"code": None, "parameters": tuple(kept)}

    def imported(self) -> "Plugin":
        """Import the method in this process. Raises `InputError` if it is missing, or is another version."""
        found = _named(self.name, self.function, self.folder)
        if found.revision != self.revision:
            raise InputError(
                f"{self.function} is not the code that this run began with: it was edited since, or this is"
                " another copy"
            )
        return found

    def load(self) -> Callable[..., None]:
        from mecs_tasks.methods.plugins.running import run

        return self.imported().load() if self.code is None else partial(run, self.code, self.takes_seed)

    def parameter(self, name: str) -> Parameter:
        if self.open_ended and all(name != known.name for known in self.parameters):
            return _untyped(name)
        return super().parameter(name)

    def resolve(self, given: Mapping[str, object]) -> dict[str, Any]:
        """Return the parameters' values, leaving out any default that a row of a dataset cannot hold.

        The function then applies that default itself.
        """
        for parameter in self.parameters:
            if parameter.default is REQUIRED and given.get(parameter.name, REQUIRED) is REQUIRED:
                raise InputError(f"{self.name}: the parameter {parameter.name} has no default; give a value")
        values = super().resolve(given)
        return {k: v for k, v in values.items() if _plain(v) or v is not self.parameter(k).default}


def find_method(method: MethodLike, folder: str | os.PathLike[str] | None = None) -> Method:
    """Return the method for a built-in name, an entry point, `package.module:function`, or a function.

    A module that is not installed is sought in `folder`, or else in the working directory.
    """
    if isinstance(method, Method):
        return method
    if not isinstance(method, str):
        name = _reference(method)
        return _described(name, name, method)
    if method in METHODS:
        return METHODS[method]
    if ":" in method:
        return _named(method, method, os.path.abspath(folder or os.curdir))
    references = installed()
    if method not in references:
        own = "; give one of your own as package.module:function" if "." in method else ""
        raise InputError(unknown_name("method", method, [*METHODS, *references]) + own)
    return _named(method, references[method], None)


def installed() -> dict[str, str]:
    """Return `package.module:function` by entry point, except for names that built-in methods have."""
    from importlib.metadata import entry_points

    points = sorted(entry_points(group=ENTRY_POINTS), key=lambda point: point.name)
    return {point.name: f"{point.module}:{point.attr}" for point in points if point.name not in METHODS}


def importable_name(function: object) -> str:
    """Return the name under which another process finds `function`, or raise `InputError` if it has none."""
    if isinstance(function, partial) or inspect.ismethod(function) or not hasattr(function, "__qualname__"):
        raise InputError(
            f"workers cannot import {function!r}; give a plain function, with its parameters beside its name"
        )
    return _reference(function)


def _reference(function: object) -> str:
    """Return the name of `function` in the form `package.module:function`."""
    named: Any = function.func if isinstance(function, partial) else function
    named = named if hasattr(named, "__qualname__") else type(named)
    return f"{named.__module__}:{named.__qualname__}"


def _named(name: str, reference: str, folder: str | None) -> Plugin:
    """Import the function that `reference` names, and return it as the method `name`."""
    function, revision = import_function(reference, folder)
    return _described(name, reference, function, folder=folder, revision=revision)


def _described(name: str, reference: str, function: Callable[..., Any], **facts: Any) -> Plugin:
    """Return `function` as a method, with what its signature, its docstring and `declare` say of it."""
    # A user's method gets every problem unless it declares otherwise. That is safe, because its answers are
    # checked and its lower bounds are not believed.
    facts["takes"] = frozenset(known_features().values())
    facts |= read_signature(name, function) | declared(function)
    if facts["takes_seed"] and not facts.get("seeded", True):
        raise InputError(f"{name} declares seeded=False, but has a parameter seed; remove one of the two")
    text = (
        inspect.getdoc(function.func if isinstance(function, partial) else function) or "a method of your own"
    )
    return Plugin(name, reference, text.splitlines()[0], code=function, **facts)


def _untyped(name: str) -> Keyword:
    """Return a parameter that takes any value, and has the default None."""
    return Keyword(name, object, None, "")


def _plain(value: object) -> bool:
    """Return whether `value` is simple enough for a row of a dataset, and to be pickled without user code."""
    return type(value) in (bool, int, float, str, type(None))

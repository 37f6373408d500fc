"""What the importable release offers its users, as a set of statements. As a script, it prints them."""

import inspect
from importlib import import_module

import typer.main

from mecs_tasks.graphs import GENERATORS, READ_OPTIONS
from mecs_tasks.methods import METHODS
from pipeline.cli.main import COMMANDS, _app

PACKAGES = ("mecs_tasks", "mecs_tasks.graphs", "pipeline")
METHODS_OF_CLASSES = {
    "Bound": ["parse"],
    "Network": ["subgraph", "to_igraph", "to_networkx"],
    "Problem": ["of"],
    "Solution": ["to_network", "to_networkx"],
}


def offers():
    for package in PACKAGES:
        yield from (f"{package}.{name}" for name in import_module(package).__all__)
    for name, function in functions():
        yield from _parameters(name, function)
    for kind, table in (("method", METHODS), ("generator", GENERATORS)):
        for name, entry in table.items():
            yield f"{kind} {name}"
            for parameter in entry.parameters:
                yield f"{kind} {name} {parameter.name}={parameter.default!r}"
                yield from (f"{kind} {name} {parameter.name} may be {one}" for one in parameter.choices or ())
    yield from (f"read option {name}" for name in READ_OPTIONS)
    for command in COMMANDS:
        yield from _flags(command)


def functions():
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            found = getattr(package, name)
            if callable(found) and not (inspect.isclass(found) and issubclass(found, Exception)):
                yield name, found
            yield from ((f"{name}.{one}", getattr(found, one)) for one in METHODS_OF_CLASSES.get(name, ()))


def _parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name}(**)"
            continue
        yield f"{name}({parameter.name})"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}({parameter.name}) at position {place}"
        if parameter.default is not parameter.empty:
            plain = isinstance(parameter.default, str | int | float | tuple | None)
            yield f"{name}({parameter.name}) defaults" + (f" to {parameter.default!r}" if plain else "")


def _flags(command):
    yield f"mecs {command}"
    parameters = typer.main.get_command(_app([command])).commands[command].params
    for place, _ in enumerate(one for one in parameters if one.param_type_name == "argument"):
        yield f"mecs {command} takes argument {place + 1}"
    for option in (one for one in parameters if one.param_type_name == "option"):
        for flag in (*option.opts, *option.secondary_opts):
            yield f"mecs {command} {flag}" + ("" if option.is_flag else " VALUE")
            if option.multiple:
                yield f"mecs {command} {flag} may be repeated"
            if not option.required:
                yield f"mecs {command} {flag} may be left out"


if __name__ == "__main__":
    print(*sorted(set(offers())), sep="\n")

"""Everything on the page of the Python API explains itself under `help`, with an example that works."""

import doctest
import inspect
import re
from importlib import import_module

import pytest

from tests.promises.test_api_page import SECTIONS


def public_callables():
    """Yield the name and the object of each function, class and method that the page lists."""
    for package, section in SECTIONS.items():
        for name, text in re.findall(r"^\| `(\w+)` \|(.*)", section, re.MULTILINE):
            if callable(found := getattr(import_module(package), name)):
                yield name, found
            yield from ((f"{name}.{one}", getattr(found, one)) for one in re.findall(r"`\.(\w+)\(\)`", text))


PUBLIC = dict(public_callables())


def is_exception(found):
    return inspect.isclass(found) and issubclass(found, Exception)


def section(found, *titles):
    """Return the indented lines under these headings of a docstring in Google's style."""
    pattern = rf"^(?:{'|'.join(titles)}):\n((?:    .*\n|\n)+)"
    return "".join(re.findall(pattern, inspect.cleandoc(found.__doc__ or "") + "\n", re.MULTILINE))


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_works(name, tmp_path, monkeypatch):
    """An example runs in an empty folder, and must import whatever it uses but the name that it documents."""
    monkeypatch.chdir(tmp_path)
    found = PUBLIC[name]
    example = doctest.DocTestParser().get_doctest(found.__doc__ or "", {name: found}, name, None, 0)
    assert ">>>" in section(found, "Example", "Examples")
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(example, out=report.append).failed, "".join(report)


@pytest.mark.parametrize("name", [name for name, found in PUBLIC.items() if not is_exception(found)])
def test_each_parameter_and_the_result_are_documented(name):
    found = PUBLIC[name]
    signature = inspect.signature(found)
    parameters = signature.parameters.keys() - {"self"}

    def entries(*titles):
        return set(re.findall(r"^    \**(\w+)(?: \(.*\))?: \S", section(found, *titles), re.MULTILINE))

    assert parameters - entries("Args", "Attributes") == set(), "these parameters are not documented"
    takes_any_keyword = any(one.kind is one.VAR_KEYWORD for one in signature.parameters.values())
    assert takes_any_keyword or entries("Args") - parameters == set(), "these parameters do not exist"
    if not inspect.isclass(found) and signature.return_annotation not in (None, "None"):
        assert section(found, "Returns").strip(), "the result is not documented"

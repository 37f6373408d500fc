"""A user's method has the same revision under every version of Python: the one that Python 3.11 gives it."""

import ast

import pytest

from mecs_tasks.methods.plugins.importing import import_function
from mecs_tasks.methods.plugins.spelling import spelt

SOURCE = """
def mine(problem, attempt, **given):  # a comment
    attempt.message = f"{given['name']!r:>{given['width']}} is done"
"""
AS_IN_3_11 = r"""
f"{d['a']}"
f"{c.join((f'{k}={v!r}' for k, v in d.items()))}".upper()
f"{x:>{w}} it's\n"
f'{{}} { {1: 2}[1]} {(lambda: 1)} {(a if b else c)} {(1, 2)}'
f''
"""


@pytest.mark.parametrize("code", AS_IN_3_11.strip().splitlines())
def test_f_strings_are_spelt_as_python_3_11_spells_them(code):
    assert spelt(ast.parse(code)) == code


def test_a_method_keeps_the_revision_that_the_second_release_gave_it(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "revised.py").write_text(SOURCE)
    assert import_function("revised:mine", None)[1] == 467811303

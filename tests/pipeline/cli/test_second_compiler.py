import subprocess

import numba
import pytest

from pipeline.cli import second_compiler


@pytest.fixture
def started(monkeypatch):
    processes, popen = [], subprocess.Popen

    def noting(*arguments, **keywords):
        processes.append(popen(*arguments, **keywords))
        return processes[-1]

    monkeypatch.setattr(subprocess, "Popen", noting)
    return processes


def compile_something():
    numba.njit(lambda: 1)()


def test_one_process_starts_once_something_is_compiled_and_does_its_work(started):
    with second_compiler.second_compiler():
        assert not started
        compile_something()
        compile_something()
        assert [process.wait() for process in started] == [0]


def test_it_does_not_outlive_a_solve_that_fails(started):
    with pytest.raises(KeyboardInterrupt), second_compiler.second_compiler():
        compile_something()
        raise KeyboardInterrupt
    assert started[0].returncode < 0

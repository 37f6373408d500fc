import inspect

from mecs_tasks import rehearsal
from mecs_tasks.kernels import kernel_cache
from mecs_tasks.methods import METHODS
from pipeline.cli import compile as compile_command


def test_every_rehearsal_poses_a_sound_problem_and_every_method_has_one(cli, monkeypatch):
    """Nothing is solved: to compile every kernel would take minutes."""
    posed, solving = [], inspect.getmodule(rehearsal.solve)

    def only_pose(problem, method, *_, **__):
        posed.append((method.name, problem.features))
        assert not problem.features - method.takes
        return type("Unsolved", (), {"to_table": list, "problem": problem})

    monkeypatch.setattr(solving, "solve_problem", only_pose)
    monkeypatch.setattr(rehearsal, "frontier", lambda *_, **__: None)
    monkeypatch.setattr(rehearsal, "bounds_along", lambda *_, **__: [])
    ran = cli("compile")
    assert ran.code == 0 and "directed, in hops" in ran.err
    assert {name for name, _ in posed} == set(METHODS)


def test_it_says_so_if_nothing_can_be_kept(cli, monkeypatch):
    assert compile_command.can_cache()
    monkeypatch.setattr(kernel_cache._Storage, "_locator_classes", [kernel_cache._Unwritable])
    ran = cli("compile")
    assert ran.code == 2 and "NUMBA_CACHE_DIR" in ran.err

from mecs_tasks.system.memory import available_memory


def test_a_process_beyond_its_cgroups_limit_has_nothing_left(monkeypatch):
    assert available_memory() > 0
    monkeypatch.setattr("mecs_tasks.system.memory.cgroup_limit", lambda: 1000)
    assert available_memory() == 0

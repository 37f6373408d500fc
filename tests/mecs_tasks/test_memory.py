import pytest

from mecs_tasks.memory import available_memory, cgroup_limit

V1 = "memory.limit_in_bytes"


@pytest.mark.parametrize(
    ("groups", "files", "limit"),
    [
        ("0::/", {"memory.max": 5}, 5),
        ("0::/user/a:b.service", {"user/a:b.service/memory.max": 5, "user/memory.max": 7}, 5),
        ("0::/job/step/task", {"job/step/task/memory.max": "max", "job/memory.max": 5}, 5),
        ("0::/unit", {"unit/memory.max": 7, "unit/memory.high": 5}, 5),
        ("0::/ours", {"ours/memory.max": "max", "theirs/memory.max": 5}, None),
        ("5:cpu:/x\n4:memory:/job/step\n0::/", {f"memory/job/{V1}": 5, f"memory/x/{V1}": 1}, 5),
        ("4:cpu,memory:/job", {f"memory/job/{V1}": 5, f"memory/{V1}": 2**63 - 4096}, 5),
        ("4:memory:/docker/hidden", {f"memory/{V1}": 5}, 5),
        (None, {}, None),
    ],
)
def test_the_tightest_limit_on_the_own_cgroup_or_above_counts(tmp_path, groups, files, limit):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert cgroup_limit(tmp_path) == limit


def test_a_process_beyond_its_cgroups_limit_has_nothing_left(monkeypatch):
    assert available_memory() > 0
    monkeypatch.setattr("mecs_tasks.memory.cgroup_limit", lambda: 1000)
    assert available_memory() == 0

import pytest

from mecs_tasks.checking.passes import every_core
from mecs_tasks.system.cgroups import cgroup_limit, cpu_quota

V1 = "memory.limit_in_bytes"
QUOTA, PERIOD = "cpu.cfs_quota_us", "cpu.cfs_period_us"


def system(root, groups, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return root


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
    assert cgroup_limit(system(tmp_path, groups, files)) == limit


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, None),
        ("0::/pod/app", {"pod/app/cpu.max": "max 100000", "pod/cpu.max": "250000 100000"}, 3),
        ("4:cpu,cpuacct:/job", {f"cpu/job/{QUOTA}": 400, f"cpu/job/{PERIOD}": 100}, 4),
        ("4:cpu,cpuacct:/docker/hidden", {f"cpu/{QUOTA}": 300, f"cpu/{PERIOD}": 100}, 3),
        ("4:cpu,cpuacct:/", {f"cpu/{QUOTA}": -1, f"cpu/{PERIOD}": 100}, None),
        (None, {}, None),
    ],
)
def test_the_tightest_cpu_quota_counts_and_is_rounded_up(tmp_path, groups, files, cores):
    assert cpu_quota(system(tmp_path, groups, files)) == cores


@pytest.mark.parametrize(("quota", "cores"), [(None, 64), (2, 2), (100, 64)])
def test_a_quota_limits_the_cores_that_are_used(monkeypatch, quota, cores):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setattr("mecs_tasks.checking.passes.cpu_quota", lambda: quota)
    assert every_core() == cores

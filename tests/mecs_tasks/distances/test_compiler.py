import os
import subprocess
import sys

HEADER = "from mecs_tasks.distances.compiler import kernel\n"
REPORT = "import outer; print(outer.twice(), sum(outer.twice.stats.cache_hits.values()))"


def test_the_cache_notices_a_change_to_a_kernel_in_another_file(tmp_path):
    def run():
        env = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.check_output(
            [sys.executable, "-c", REPORT], cwd=tmp_path, env=env, text=True
        ).split()

    (tmp_path / "outer.py").write_text(
        HEADER + "from inner import once\n@kernel\ndef twice(): return 2 * once()"
    )
    (tmp_path / "inner.py").write_text(HEADER + "@kernel\ndef once(): return 1")
    assert (run(), run()) == (["2", "0"], ["2", "1"])
    (tmp_path / "inner.py").write_text(HEADER + "@kernel\ndef once(): return 21")
    assert run() == ["42", "0"]

import importlib
import os
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
from typing import NamedTuple

import numba
import pytest

from mecs_tasks.kernels import compile_lock, kernel_cache

HEADER = "from mecs_tasks.kernels.compiler import kernel\n"


@pytest.fixture
def package(tmp_path, monkeypatch):
    """`kernels.outer.scale` calls a kernel of `inner`, which takes a constant from `sizes`."""
    folder = tmp_path / "kernels"
    folder.mkdir()
    sources = {
        "__init__": "",
        "sizes": "FACTOR = 2",
        "inner": HEADER + "from .sizes import FACTOR\n@kernel\ndef factor(): return FACTOR",
        "outer": HEADER + "from kernels import inner\n@kernel\ndef scale(x): return x * inner.factor()",
        "other": HEADER + "@kernel\ndef first(pair): return pair.a",
    }
    for name, source in sources.items():
        (folder / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    return folder


def imported(module="outer", name="scale"):
    """The kernel as a new process would find it."""
    for loaded in [loaded for loaded in sys.modules if loaded.partition(".")[0] == "kernels"]:
        del sys.modules[loaded]
    kernel_cache._source_digest.cache_clear()
    kernel_cache._read_module.cache_clear()
    return getattr(importlib.import_module(f"kernels.{module}"), name)


def call(argument=3, kernel=None):
    kernel = kernel or imported()
    return kernel(argument), "loaded" if kernel.stats.cache_hits else "compiled"


def entries(package):
    return sorted(package.glob("__pycache__/*scale*"))


def test_an_edit_recompiles_just_the_kernels_that_import_it(package):
    assert (call(), call()) == ((6, "compiled"), (6, "loaded"))
    (package / "other.py").write_text("")
    assert call() == (6, "loaded")
    (package / "sizes.py").write_text("FACTOR = 5")
    assert (call(), call()) == ((15, "compiled"), (15, "loaded"))
    assert len(entries(package)) == 1


def test_a_process_that_outlives_an_upgrade_leaves_no_stale_code(package):
    old = imported()
    (package / "sizes.py").write_text("FACTOR = 5")
    assert (call(3, old), call()) == ((6, "compiled"), (15, "compiled"))


def test_named_tuples_that_differ_only_in_their_fields_order_are_told_apart(package):
    for fields, wanted in (("ab", 1), ("ba", 2)):
        pair = NamedTuple("Pair", [(field, int) for field in fields])
        assert call(pair(1, 2), imported("other", "first")) == (wanted, "compiled")


@pytest.mark.parametrize(
    "damage",
    [lambda code: b"", lambda code: code[:-100], lambda code: code[:900] + bytes(512) + code[1412:]],
    ids=["empty", "cut", "hole"],
)
def test_a_damaged_file_costs_one_compile(package, damage):
    call()
    for file in package.glob("__pycache__/*"):
        file.write_bytes(damage(file.read_bytes()))
    assert (call(), call()) == ((6, "compiled"), (6, "loaded"))


def test_a_file_with_the_code_for_other_types_is_not_loaded(package):
    call(3), call(0.25)
    one, other = entries(package)
    codes = one.read_bytes(), other.read_bytes()
    other.write_bytes(codes[0]), one.write_bytes(codes[1])
    assert (call(3), call(0.25)) == ((6, "compiled"), (0.5, "compiled"))


def test_a_save_in_the_middle_of_another_loses_neither(package, monkeypatch):
    rename, rivals = os.replace, [imported()]

    def rename_late(draft, file):
        if "scale" in str(file) and rivals:
            rivals.pop()(0.25)
        rename(draft, file)

    monkeypatch.setattr(os, "replace", rename_late)
    call(3)
    assert not rivals and (call(3), call(0.25)) == ((6, "loaded"), (0.5, "loaded"))


def test_a_full_disk_costs_a_compile_and_leaves_nothing(package):
    kernel, usual = imported(), resource.getrlimit(resource.RLIMIT_FSIZE)
    assert signal.getsignal(signal.SIGXFSZ) == signal.SIG_IGN
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, usual[1]))
    try:
        answer = call(3, kernel)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert answer == (6, "compiled") and not list(package.glob("__pycache__/*"))


def test_a_folder_that_is_gone_costs_a_compile(package):
    kernel = imported()
    shutil.rmtree(package / "__pycache__")
    (package / "__pycache__").write_text("in the way")
    assert call(3, kernel) == (6, "compiled")


@pytest.mark.parametrize("others_writable", [True, False])
@pytest.mark.parametrize("named", [True, False], ids=["NUMBA_CACHE_DIR", "beside the source"])
def test_kernels_in_a_read_only_folder_are_used(package, tmp_path, monkeypatch, named, others_writable):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    if named:
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "ahead"))
        monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "ahead"))
    assert call(3) == (6, "compiled")
    (ahead,) = tmp_path.rglob("*scale*.kernel")

    def refuse_to_write(dir, create=tempfile.TemporaryFile):
        """numba tries a folder in this way. Permissions would not stop a test that runs as root."""
        if dir == str(ahead.parent) or not others_writable:
            raise PermissionError(dir)
        return create(dir=dir)

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse_to_write)
    assert call(3) == (6, "loaded")
    if others_writable:
        assert (call(0.5), call(0.5)) == ((1, "compiled"), (1, "loaded"))
        assert list(ahead.parent.glob("*scale*")) == [ahead]


def test_machines_of_different_cpus_share_a_folder(package):
    def elsewhere():
        script = "from kernels.outer import scale; print(scale(3), len(scale.stats.cache_hits))"
        generic = os.environ | {"NUMBA_CPU_NAME": "generic", "PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.check_output([sys.executable, "-c", script], cwd=package.parent, env=generic)

    assert (call(), elsewhere()) == ((6, "compiled"), b"6 0\n")
    assert (call(), elsewhere()) == ((6, "loaded"), b"6 1\n")


@pytest.fixture
def rival(package):
    """A process that stands in the middle of compiling `scale`, until it gets a line."""
    script = """if True:
        from kernels.outer import scale
        usual = scale._compiler.compile
        scale._compiler.compile = lambda *given: (print(flush=True), input(), usual(*given))[2]
        scale(3)
    """
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-B", "-c", script], cwd=package.parent, **pipes) as process:
        assert process.stdout.readline()
        yield process
        process.kill()


def test_a_process_waits_for_another_that_compiles_the_same_kernel(package, rival, monkeypatch):
    monkeypatch.setattr(compile_lock, "time", Sleeper(lambda: rival.communicate(b"\n")))
    assert call() == (6, "loaded") and len(entries(package)) == 1


def test_a_lock_ends_with_its_holder(rival, monkeypatch):
    sleeper = Sleeper(lambda: (rival.kill(), rival.wait()))
    monkeypatch.setattr(compile_lock, "time", sleeper)
    assert (call(), sleeper.naps, call()) == ((6, "compiled"), 1, (6, "loaded"))


def test_a_frozen_holder_is_waited_for_only_so_long(rival, monkeypatch):
    monkeypatch.setattr(compile_lock, "_seconds_left", 0.2)
    assert call() == (6, "compiled") and rival.poll() is None


def test_a_failed_compile_lets_go_of_its_lock(package):
    with pytest.raises(numba.TypingError):
        call(None)
    assert not entries(package)


class Sleeper:
    def __init__(self, instead):
        self.instead, self.naps = instead, 0

    def sleep(self, seconds):
        self.naps += 1
        self.instead()


@pytest.mark.parametrize(
    "source",
    [
        "import a\ndef f():\n    import b\nimport c\nclass D: pass",
        "import a\ndef f(): pass\ntry:\n    import c\nexcept OSError:\n    pass\n@f\ndef g(): pass",
        '"""\ndef no code\n"""\nx = 1; import a, c',
        'import a\nx = """\ndef no code\n"""\ny = 1; import c',
    ],
)
def test_imports_are_found_wherever_a_kernel_could_see_them(source):
    found = kernel_cache._imports(kernel_cache._parse_head(source.encode()))
    assert [alias.name for node in found for alias in node.names] == ["a", "c"]

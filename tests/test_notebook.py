"""The manual's Python examples, as cells of a real Jupyter kernel that has no ipywidgets."""

import os
import re
from pathlib import Path

import pytest
from jupyter_client.manager import KernelManager

from pipeline.cli.init import EXAMPLE
from tests.pipeline.analysis.datasets import add_manifest, add_run, row

ROOT = Path(__file__).parents[1]
PAGES = {
    page.name: text
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    if "```python" in (text := page.read_text(encoding="utf-8"))
    and page.name != "architecture.md"  # it shows parts of the package's own source
}


@pytest.fixture(scope="module")
def run_cell(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    dataset = folder / "results" / "quickstart"
    add_manifest(dataset, add_run(dataset, [row()]), [row()])
    (folder / "configs").symlink_to(ROOT / "configs")
    manager = KernelManager(ip="127.0.0.1", connection_file=str(folder / "kernel.json"))
    manager.start_kernel(cwd=folder, env=os.environ | {"PYTHONPATH": str(ROOT), "IPYTHONDIR": str(folder)})
    client = manager.client()

    def run(code):
        """What the cell raised, if anything."""
        reply = client.execute_interactive(code, timeout=400, allow_stdin=False)["content"]
        return "" if reply["status"] == "ok" else "\n".join(reply.get("traceback", [reply["status"]]))

    try:
        client.start_channels()
        client.wait_for_ready(120)
        assert run("import sys; sys.modules['ipywidgets'] = None\n%colors nocolor") == ""
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel()


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_examples_run(run_cell, page):
    """They may read the files that the page makes with `$ printf` or `mecs init`."""
    files = [f"%%sh\n{line}" for line in re.findall(r"^\$ (printf .*)", PAGES[page], re.MULTILINE)]
    if "mecs init" in PAGES[page]:
        files.insert(0, f"import shutil; shutil.copytree({str(EXAMPLE)!r}, '.', dirs_exist_ok=True)")
    for cell in ["%reset -f", *files, *re.findall(r"```python\n(.*?)```", PAGES[page], re.DOTALL)]:
        assert run_cell(cell) == "", cell


def test_results_load_and_a_fault_is_seen(run_cell):
    load = "from pipeline import load_results; costs = load_results('results/quickstart')['cost'].to_pylist()"
    assert run_cell(f"{load}; assert costs == [50]") == ""
    assert "AssertionError" in run_cell("assert costs == []")

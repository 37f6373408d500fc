import logging
import os
import re
import shutil
import socket
import subprocess
import sysconfig
from contextlib import ExitStack
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path

import pytest
import yaml
from dask.utils import parse_bytes
from distributed.worker_memory import parse_memory_limit

from pipeline import load_results
from tests.pipeline.schedule.sweeps import write_sweep

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
PATH = os.pathsep.join((sysconfig.get_path("scripts"), os.environ.get("PATH", "")))
MANIFESTS = [
    DEPLOY / "kubernetes" / name
    for name in yaml.safe_load((DEPLOY / "kubernetes" / "kustomization.yaml").read_text())["resources"]
]
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]


def pod_commands():
    commands = {}
    for resource in (found for file in MANIFESTS for found in yaml.safe_load_all(file.read_text())):
        if resource["kind"] in ("Deployment", "CronJob"):
            pod = resource["spec"].get("jobTemplate", resource)["spec"]["template"]
            role = pod["metadata"]["labels"]["app.kubernetes.io/component"]
            commands[role] = pod["spec"]["containers"][0]["command"]
    return commands


@pytest.mark.parametrize(
    "command",
    [
        ["hadolint", DEPLOY / "Dockerfile"],
        ["check-jsonschema", "--builtin-schema", "vendor.compose-spec", DEPLOY / "compose.yaml"],
        ["kubernetes-validate", "--strict", *MANIFESTS],
    ],
    ids=lambda command: command[0],
)
def test_each_file_meets_its_schema(command):
    if not (program := shutil.which(command[0], path=PATH)):
        pytest.skip(f"needs {command[0]}")
    checked = subprocess.run([program, *command[1:]], capture_output=True, text=True)
    assert checked.returncode == 0 and "WARN" not in checked.stdout, checked.stdout + checked.stderr


def test_nothing_runs_as_root_or_publishes_a_port():
    assert re.findall(r"^USER (.*)", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE) == ["10001"]
    assert not any({"ports", "user", "network_mode"} & service.keys() for service in SERVICES.values())


def test_the_image_has_the_packages_version():
    text = "".join(file.read_text() for file in DEPLOY.rglob("*") if file.is_file())
    assert set(re.findall(r"(?:mecs-pipeline:|newTag: )([\d.]+)", text)) == {version("mecs-pipeline")}


def test_the_cron_job_is_the_one_made_for_the_nightly_example(cli):
    flags = ["--at", "02:00", "--for", "kubernetes", "--scheduler", "tcp://mecs-scheduler:8786"]
    made = cli("schedule", ROOT / "configs" / "nightly.yaml", *flags).out
    assert made == (DEPLOY / "kubernetes" / "mecs-nightly.yaml").read_text()


def test_the_nightly_example_reads_its_sample_graphs(tmp_path, cli):
    result = cli("run", ROOT / "configs" / "nightly.yaml", "--dry-run", "--out", tmp_path)
    assert result.code == 0 and re.search(r"[1-9]\d* to run", result.out)


def test_the_containers_commands_work_together_as_local_processes(tmp_path):
    """Only addresses and mount points are changed: to loopback, and to folders of the test's."""
    pods = pod_commands()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    write_sweep(tmp_path / "configs", "nightly.yaml")
    write_sweep(tmp_path / "data", "sweep.yaml")

    def local(command):
        words = [re.sub(r"0\.0\.0\.0|(?<=//)(mecs-)?scheduler", "127.0.0.1", word) for word in command]
        return [f"{tmp_path}{word}" if word[0] == "/" else word.replace("8786", port) for word in words]

    start = {"env": {"PATH": PATH, "HOME": str(tmp_path)}, "cwd": tmp_path}
    with ExitStack() as stack:
        for role in ("scheduler", "worker"):
            assert local(pods[role]) == local(SERVICES[role]["command"])
            process = stack.enter_context(subprocess.Popen(local(pods[role]), **start))
            stack.callback(process.terminate)
        probe = local(SERVICES["scheduler"]["healthcheck"]["test"][1:])
        while subprocess.run(["sh", "-c", 'sleep 0.3; exec "$@"', "sh", *probe], **start).returncode:
            assert process.poll() is None
        for command in (SERVICES["runner"]["command"], pods["runner"]):
            subprocess.run(local(command), check=True, **start)
            dataset = tmp_path / "data" / "results" / "nightly"
            assert load_results(dataset)["cost"].to_pylist() == [5] and (dataset / "report.html").exists()
            shutil.rmtree(dataset)


def test_a_worker_on_a_large_node_gets_most_of_its_containers_memory(monkeypatch):
    resources = yaml.safe_load_all((DEPLOY / "kubernetes" / "cluster.yaml").read_text())
    worker = next(found for found in resources if found["metadata"]["name"] == "mecs-worker")
    (container,) = worker["spec"]["template"]["spec"]["containers"]
    limit = parse_bytes(container["resources"]["limits"]["memory"])
    monkeypatch.setattr("distributed.system.MEMORY_LIMIT", limit)
    flag = dict(pairwise(container["command"])).get("--memory-limit", "auto")
    taken = parse_memory_limit(flag, nthreads=1, total_cores=32, logger=logging.getLogger())
    assert 0.8 * limit < taken < limit

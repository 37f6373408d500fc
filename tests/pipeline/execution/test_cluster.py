import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from distributed import Client, LocalCluster, Security

from benchmarks.chaos.processes import SITE, Processes, all_ended, descendants, wait_for
from mecs_tasks import InputError
from pipeline import RunError, load_results, run_sweep
from pipeline.config.sweep import Cluster
from pipeline.execution.cluster import memory_share, open_client
from pipeline.execution.window import Window
from pipeline.store.views import query


@pytest.fixture(scope="module")
def remote(tmp_path_factory):
    """A scheduler that gives up on a task after one dead worker."""
    with Processes(tmp_path_factory.mktemp("scheduler")) as processes:
        _, address = processes.scheduler(DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES="0")
        with Client(address, set_as_default=False, timeout=120) as client:
            yield client


@pytest.fixture
def address(remote):
    wait_for(lambda: not remote.nthreads())
    return remote.scheduler.address


def test_a_local_cluster_listens_on_loopback_only():
    with open_client(Cluster(workers=1)):
        listening = [c.laddr.ip for c in psutil.Process().net_connections() if c.status == "LISTEN"]
    assert listening and set(listening) == {"127.0.0.1"}


def test_an_unreachable_scheduler_is_refused(config, tmp_path):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        silent.listen()
        with pytest.raises(InputError, match=r"cannot reach the scheduler at 127\.0\.0\.1:"):
            run_sweep(config(cluster={"scheduler": f"127.0.0.1:{silent.getsockname()[1]}", "wait": 1}))
    with pytest.raises(InputError, match=r"none\.json is no scheduler file"):
        run_sweep(config(cluster={"scheduler": tmp_path / "none.json", "wait": 1}))
    assert query(config()["output"], "SELECT outcome FROM runs")[0].to_pylist() == ["failed"] * 2


def test_no_workers_ends_the_run(config, address, remote):
    with pytest.raises(RunError, match="has had no workers for 2 s"):
        run_sweep(config(cluster={"wait": 2}), remote)


def test_a_worker_may_join_late_and_needs_no_file_of_the_submitter(config, address, processes, tmp_path):
    graph, workers = tmp_path / "graph.txt", []
    graph.write_text("1 2\n2 3\n3 1\n")

    def join_late(tally):
        if tally.workers == 0 and not workers:
            graph.unlink()
            workers.append(processes.worker(address))

    sweep = config(instances=[graph], cluster={"scheduler": address, "wait": 180})
    assert run_sweep(sweep, on_progress=join_late).ran.total() == 2
    assert wait_for(lambda: all_ended(descendants(workers[0])), 30)


def test_an_interrupted_run_stops_its_tasks_on_the_cluster(config, address, remote, processes):
    worker, solvers = processes.worker(address), []

    def interrupt(tally):
        if not solvers:
            solvers.extend(descendants(worker))
            if solvers:
                raise KeyboardInterrupt

    sweep = config(methods=[{"name": "staged", "fault": "loop", "time_limit": 1000}], cluster={"wait": 180})
    with pytest.raises(KeyboardInterrupt):
        run_sweep(sweep, remote, on_progress=interrupt)
    assert wait_for(lambda: all_ended(descendants(worker)), 30) and worker.poll() is None


def test_only_the_task_that_kills_workers_is_blamed(config, address, remote, processes):
    workers = [processes.worker(address)]

    def replace_the_dead(tally):
        if workers[-1].poll() is not None:
            workers.append(processes.worker(address))

    methods = [{"name": "staged", "fault": "kill_worker"}, {"name": "staged", "seed": [1, 2, 3]}]
    sweep = config(
        instances=["builtin:petersen"], bounds={"stretch": 2}, methods=methods, cluster={"wait": 180}
    )
    tally = run_sweep(sweep, remote, on_progress=replace_the_dead)
    failed = {row["seed"]: row["status"] == "error" for row in load_results(tally.output).to_pylist()}
    assert failed == {0: True, 1: False, 2: False, 3: False}


@pytest.mark.parametrize("fault", ["cannot import mecs-pipeline", "has mecs-pipeline 0.0.1"])
def test_a_worker_with_another_release_is_named(fault, config, address, remote, processes, tmp_path):
    other = tmp_path / "other"
    (other / "mecs_pipeline-0.0.1.dist-info").mkdir(parents=True)
    (other / "mecs_pipeline-0.0.1.dist-info" / "METADATA").write_text("Name: mecs-pipeline\nVersion: 0.0.1\n")
    if "import" in fault:
        (other / "sitecustomize.py").write_text("import sys; sys.modules['pipeline'] = None")
    joined = []

    def join_late(tally):
        if tally.workers == 0 and not joined:
            joined.append(processes.worker(address, PYTHONPATH=f"{other}:{SITE}:{SITE.parents[2]}"))

    with pytest.raises(RunError, match=f"the worker .* {fault}"):
        run_sweep(config(cluster={"wait": 180}), remote, on_progress=join_late)
    assert len(load_results(config()["output"])) == 0


def test_a_frozen_scheduler_does_not_hang_the_run(config, processes):
    scheduler, address = processes.scheduler()

    def freeze(tally):
        if tally.workers == 0:
            scheduler.send_signal(signal.SIGSTOP)

    with Client(address, set_as_default=False, timeout=120) as client, ThreadPoolExecutor() as pool:
        run = pool.submit(run_sweep, config(cluster={"wait": 2}), client, on_progress=freeze)
        error = run.exception(120)
        scheduler.send_signal(signal.SIGCONT)
    assert isinstance(error, RunError) and "lost the scheduler" in str(error)


def test_tls_and_a_scheduler_file_work_through_dasks_own_settings(config, processes, tmp_path):
    keys = Security.temporary()
    (tmp_path / "cert.pem").write_text(keys.tls_ca_file)
    (tmp_path / "key.pem").write_text(keys.tls_client_key)
    comm = "DASK_DISTRIBUTED__COMM__"
    tls = {f"{comm}REQUIRE_ENCRYPTION": "True", f"{comm}TLS__CA_FILE": "cert.pem"}
    for role in ("SCHEDULER", "WORKER", "CLIENT"):
        tls |= {f"{comm}TLS__{role}__CERT": "cert.pem", f"{comm}TLS__{role}__KEY": "key.pem"}
    _, address = processes.scheduler("--protocol", "tls", **tls)
    processes.worker(address, "--protocol", "tls", **tls)
    (tmp_path / "sweep.yaml").write_text(json.dumps(config()))
    run = processes.mecs("run", "sweep.yaml", "--scheduler", "scheduler.json", "--wait", "3m", **tls)
    assert address.startswith("tls://") and run.wait() == 0, processes.output(run)
    assert len(load_results(tmp_path / "out")) == 4


def test_local_workers_share_the_limit_of_the_job_or_unit(monkeypatch):
    monkeypatch.setattr("pipeline.execution.cluster.cgroup_limit", lambda: 10**9)
    assert memory_share(Cluster(workers=2)) == 450 * 10**6


def test_an_adaptive_cluster_is_shown_the_work_that_waits(config):
    """It is allowed one worker, and would ask for twenty long before a tenth of the tasks are done."""

    def stop_once_it_asks(tally):
        assert tally.ran.total() < 40
        if cluster.sync(adaptive.target) >= 20:
            raise KeyboardInterrupt

    loopback = dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")
    sweep = config(methods=[{"name": "staged", "seconds": 1, "seed": {"range": [1, 475]}}])
    with (
        LocalCluster(
            n_workers=0, threads_per_worker=1, processes=False, host="tcp://127.0.0.1", **loopback
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
        pytest.raises(KeyboardInterrupt),
    ):
        adaptive = cluster.adapt(minimum=0, maximum=1, interval="100ms")
        run_sweep(sweep, client, on_progress=stop_once_it_asks)


@pytest.mark.parametrize(("may_grow", "size", "held"), [(False, 1, 12), (True, 1, 2012), (True, 2**20, 64)])
def test_the_window_is_bounded_however_fast_batches_finish(may_grow, size, held):
    window = Window(may_grow)
    for key in range(5000):
        window.enter(key, size)
        window.leave(key)
    for key in range(held):
        assert window.has_room(threads=4)
        window.enter(key, size)
    assert not window.has_room(threads=4)

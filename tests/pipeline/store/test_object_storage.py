import itertools
import json
import math
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor

import pytest
import s3fs
from botocore.exceptions import EndpointConnectionError
from moto.server import ThreadedMotoServer

from mecs_tasks import InputError
from pipeline import load_results, run_sweep
from pipeline.config.sweep import Cluster
from pipeline.execution.cluster import open_client
from pipeline.execution.saving.checkpoints import Checkpoints
from pipeline.store.files.folder import Folder
from pipeline.store.runs import RunRecord
from pipeline.store.status import read_status
from pipeline.store.views import query
from tests.pipeline.store.test_states import state_row


@pytest.fixture
def s3(monkeypatch, tmp_path):
    """A bucket on loopback. No client may look for credentials anywhere else."""
    monkeypatch.delenv("AWS_PROFILE", raising=False)
    settings = {"EC2_METADATA_DISABLED": "true", "ACCESS_KEY_ID": "test", "SECRET_ACCESS_KEY": "test"}
    settings |= dict.fromkeys(("CONFIG_FILE", "SHARED_CREDENTIALS_FILE"), str(tmp_path / "none"))
    for name, value in (settings | {"DEFAULT_REGION": "eu-west-1"}).items():
        monkeypatch.setenv(f"AWS_{name}", value)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    for name in ("AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3"):
        monkeypatch.setenv(name, f"http://127.0.0.1:{server.get_host_and_port()[1]}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    s3fs.S3FileSystem.clear_instance_cache()
    system = s3fs.S3FileSystem()
    system.mkdir("bucket", region_name="eu-west-1")
    yield system
    system.rm("bucket", recursive=True)
    s3fs.S3FileSystem.clear_instance_cache()
    server.stop()


def test_instances_from_and_results_into_s3(s3, config, cli):
    s3.pipe({"bucket/graphs/a.txt": b"1 2\n2 3\n3 1\n", "bucket/graphs/b.txt": b"1 2\n2 3\n3 4\n4 1\n"})
    sweep = config(output="s3://bucket/night one", instances=[{"path": "s3://bucket/graphs/*.txt"}])
    assert run_sweep(sweep).ran.total() == 4
    assert run_sweep(sweep).ran.total() == 0
    assert cli("verify", sweep["output"])[:2] == (0, "checked 4 answers on 2 graphs: all sound\n")

    s3.pipe("bucket/night one/results/torn.parquet", b"PAR1")
    ran = cli("compact", sweep["output"])
    assert ran.code == 1 and "s3://bucket/night one/results/torn.parquet is damaged" in ran.out
    assert len(load_results(sweep["output"])) == 4 and cli("status", sweep["output"]).code == 0
    assert cli("status", "s3://bucket/absent").code == 2


def test_states_and_saved_answers_are_replaced_in_s3(s3, dataset_at):
    dataset = dataset_at("s3://bucket/saving")
    run = RunRecord(dataset.folder, sweep="test")
    checkpoints = Checkpoints(dataset.folder, run.run_id, "test")
    row = dataset.row(0, status="feasible")
    for bound in (1, 2):
        checkpoints.keep_state(state_row(row["problem_id"], bound), None)
        checkpoints.keep_answer(row | {"lower_bound": bound, "seconds": bound})
        checkpoints.flush()
        assert [task["lower_bound"] for task in read_status(dataset.location).running] == [bound]
        assert checkpoints.stored_state(row["problem_id"])["bound"] == bound
    checkpoints.finished(row | {"status": "optimal"})
    checkpoints.flush()
    run.end("finished")
    assert not dataset.folder.sizes("states") and not dataset.folder.sizes("unfinished")


def test_two_runs_at_once_are_both_safe(s3, config):
    both_planned = threading.Barrier(2, timeout=180)

    def run(client):
        def meet(tally):
            if tally.tasks and not met:
                met.append(both_planned.wait())

        met = []
        try:
            return run_sweep(config(output="s3://bucket/shared"), client, on_progress=meet)
        except Exception:
            traceback.print_exc()  # the other run's broken barrier would hide the cause
            both_planned.abort()
            raise

    with open_client(Cluster(workers=2)) as client, ThreadPoolExecutor() as pool:
        assert [tally.ran.total() for tally in pool.map(run, [client] * 2)] == [4, 4]
    assert (len(load_results("s3://bucket/shared")), len(query("s3://bucket/shared", "FROM attempts"))) == (
        4,
        8,
    )


def test_a_runs_file_may_be_rewritten_while_it_is_read(s3):
    s3.pipe("bucket/night/runs/a.parquet", b"first words")
    with Folder("s3://bucket/night").open("runs/a.parquet") as stream:
        s3.pipe("bucket/night/runs/a.parquet", b"later and longer words")
        assert stream.read() == b"first words"


def test_a_misspelt_bucket_is_refused_and_not_created(s3, config):
    with pytest.raises(InputError, match="there is no bucket bukcet"):
        run_sweep(config(output="s3://bukcet/night"))
    assert s3.ls("", refresh=True) == ["bucket"]


def test_an_outage_at_any_stage_is_an_error_message_and_loses_nothing(s3, config, cli, tmp_path, monkeypatch):
    sweep = config(output="s3://bucket/night")
    run_sweep(sweep)
    (tmp_path / "sweep.yaml").write_text(json.dumps(sweep))
    answer, left = s3fs.S3FileSystem._call_s3, math.inf

    async def answer_until_the_outage(*arguments, **keywords):
        nonlocal left
        if (left := left - 1) < 0:
            raise EndpointConnectionError(endpoint_url="loopback")
        return await answer(*arguments, **keywords)

    monkeypatch.setattr(s3fs.S3FileSystem, "_call_s3", answer_until_the_outage)
    for command in (
        ("query", sweep["output"]),
        ("compact", sweep["output"]),
        ("run", tmp_path / "sweep.yaml"),
    ):
        for requests in (2**power for power in itertools.count()):
            s3.invalidate_cache()
            left = requests
            if not (ran := cli(*command)).code:
                break
            assert "Could not connect" in ran.err and "damaged" not in ran.out + ran.err
        assert requests > 3
    left = math.inf
    assert len(load_results(sweep["output"])) == 4 and not s3.glob("bucket/night/damaged/*")


def test_two_colons_are_part_of_a_folders_name_and_refused_in_a_url(s3, config, tmp_path):
    run_sweep(config(output=str(tmp_path / "a::b")))
    assert len(load_results(tmp_path / "a::b")) == 4 and not (tmp_path / "a").exists()
    with pytest.raises(InputError, match="choose a name without it"):
        run_sweep(config(output="s3://bucket/a::b"))


@pytest.mark.parametrize("piece", [0, 1], ids=["footer", "columns"])
def test_a_piece_that_a_scan_misses_is_fetched_again(s3, config, monkeypatch, piece):
    run_sweep(config(output="s3://bucket/night"))
    whole, read, pieces = load_results("s3://bucket/night"), s3fs.S3File.read, itertools.count()

    def fail_once_on_arrows_thread(file, size):
        if isinstance(threading.current_thread(), threading._DummyThread) and next(pieces) == piece:
            raise EndpointConnectionError(endpoint_url="loopback")
        return read(file, size)

    monkeypatch.setattr(s3fs.S3File, "read", fail_once_on_arrows_thread)
    assert load_results("s3://bucket/night") == whole and next(pieces) > piece + 2

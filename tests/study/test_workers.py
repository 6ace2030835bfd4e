"""Local processes and a real Dask cluster on loopback, with workers that die."""

import json
import multiprocessing
import subprocess
import sys

import pytest
import study_jobs
from gnuradio.csl.study.workers import WorkerDied, Workers

STUDY = (
    "evaluate snr --values -12,-6 --trials 110 --antennas 4 --channels 8 --segment-length 32 "
    "--segments 20 --compression 2 --users 1 --method array,mcslsacc,eigenvalue"
)

# Whichever worker is first to start its second job is killed in the middle of it.
DIES_ONCE = """
import os, signal
from distributed import WorkerPlugin

class DiesOnce(WorkerPlugin):
    started = 0

    def transition(self, key, start, finish, **_):
        self.started += finish == "executing"
        if self.started == 2 and not os.path.exists({marker!r}):
            open({marker!r}, "w").close()
            os.kill(os.getpid(), signal.SIGKILL)

async def dask_setup(worker):
    await worker.plugin_add(DiesOnce(), name="dies-once")
"""


def run_with_dask(*args):
    """The tests' interpreter has Dask; the one that gr_csl names may not."""
    program = "import sys; from gnuradio.csl.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", program, *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


@pytest.fixture(scope="module")
def marker(tmp_path_factory):
    """Until a test deletes this file, the cluster's workers stay alive."""
    path = tmp_path_factory.mktemp("cluster") / "died"
    path.touch()
    return path


@pytest.fixture(scope="module")
def cluster(marker):
    distributed = pytest.importorskip("distributed")
    preload = marker.with_name("dies_once.py")
    preload.write_text(DIES_ONCE.format(marker=str(marker)))
    with distributed.LocalCluster(
        host="127.0.0.1",
        dashboard_address=None,
        n_workers=2,
        threads_per_worker=2,
        preload=[str(preload)],
        local_directory=str(marker.parent),
        scheduler_kwargs={"allowed_failures": 3},
    ) as running:
        assert running.scheduler.http_server.address == "127.0.0.1"
        yield running


def test_results_are_the_same_on_any_workers_even_if_one_dies(gr_csl, cluster, marker, tmp_path):
    gr_csl(*STUDY.split(), "--workers", 1, "--output", tmp_path / "one")
    gr_csl(*STUDY.split(), "--workers", 3, "--output", tmp_path / "three")
    marker.unlink()
    done = run_with_dask(
        *STUDY.split(), "--scheduler", cluster.scheduler_address, "--output", tmp_path / "dask"
    )
    assert done.returncode == 0, done.stderr
    assert marker.exists()
    assert (
        len({(tmp_path / name / "snr.csv").read_text() for name in ("one", "three", "dask")}) == 1
    )


def test_a_cluster_senses_a_folder_as_local_cores_do(gr_csl, cluster, tmp_path):
    for seed in (1, 2):
        gr_csl("simulate", tmp_path / f"scene{seed}", "--seed", seed, "--periods", 2)
    (tmp_path / "bad.wav").write_bytes(b"not a recording")
    local = gr_csl("batch", tmp_path, "--json", check=False)
    remote = run_with_dask("batch", tmp_path, "--json", "--scheduler", cluster.scheduler_address)
    assert remote.stdout == local.stdout
    errors = [json.loads(line)["error"] for line in remote.stdout.splitlines()]
    assert [error is None for error in errors] == [False, True, True]


def test_a_job_that_kills_local_workers_costs_only_itself(tmp_path):
    jobs = [(number, tmp_path / "died") for number in range(8)]
    with Workers(2).run(study_jobs.square_or_die, jobs) as finished:
        results = {job[0]: result for job, result in finished}
    assert isinstance(results.pop(3), WorkerDied)
    assert results == {number: number**2 for number in range(8) if number != 3}


def test_a_jobs_error_reaches_the_caller_and_no_worker_is_left():
    before = set(multiprocessing.active_children())
    with (
        pytest.raises(ValueError, match="is wrong"),
        Workers(2).run(study_jobs.refuse, range(9)) as it,
    ):
        list(it)
    assert set(multiprocessing.active_children()) <= before


def test_a_scheduler_without_dask_names_the_cure(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    workers = Workers(scheduler="inproc://unused")
    with pytest.raises(ValueError, match="python3-distributed"), workers.run(abs, [1]) as finished:
        list(finished)

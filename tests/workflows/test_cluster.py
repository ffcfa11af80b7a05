"""A real scheduler and two worker processes, all on loopback."""

import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import xarray as xr
from distributed import Client, LocalCluster

import geomosq as gm
from geomosq.compute import block_sizes
from geomosq.workflows import computing
from tests.builders import saved, weather


@pytest.fixture
def job(tmp_path, monkeypatch):
    """Runs a job of many blocks, and returns its results."""
    monkeypatch.setattr(block_sizes, "BLOCK_BYTES", 600_000)
    monkeypatch.setattr(block_sizes, "MOST_ROWS", 420)
    path = saved(weather(days=821, lat=range(23), lon=range(20)), tmp_path / "in.nc")

    def run(out, formats="zarr", **options):
        gm.run_map(path, out=tmp_path / out, by="yearmonth", formats=formats, **options)
        return xr.load_dataset(tmp_path / out / f"indicators.{formats}")

    return run


@pytest.fixture
def cluster(tmp_path):
    """Its workers have a folder of their own, and no nanny to bring them back."""
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        (home := tmp_path / "workers").mkdir()
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        workers = [subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            yield cluster, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_results_equal_the_threaded_ones_also_when_a_worker_is_killed(job, cluster):
    cluster, workers = cluster
    expected = job("threads")
    xr.testing.assert_equal(job("whole", scheduler=cluster.scheduler_address), expected)

    scheduler = cluster.scheduler
    while scheduler.tasks:
        time.sleep(0.01)
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(job, "killed", scheduler=cluster.scheduler_address)
        while not all(len(worker.has_what) > 3 for worker in list(scheduler.workers.values())):
            assert not run.done(), "the run ended before a worker could be killed"
            time.sleep(0.002)
        workers[0].kill()
        assert not run.done()
        xr.testing.assert_equal(run.result(timeout=300), expected)
    assert len(scheduler.workers) == 1


def test_a_local_cluster_sends_the_client_nothing_large(job, monkeypatch):
    received, on_cluster = [], computing._on_cluster

    def recording(*arguments):
        received.append(on_cluster(*arguments))
        return received[-1]

    monkeypatch.setattr(computing, "_on_cluster", recording)
    result = job("cluster", "nc", workers=2)
    xr.testing.assert_equal(result, job("threads", "nc"))
    (has_values, counts), (of_later_pass,) = received
    # A flag for each file; and two counts, then a flag for each day.
    assert (has_values.size, of_later_pass.size, counts.size) == (1, 4, 2 + 821)


def test_a_scheduler_that_does_not_answer_is_named(job, monkeypatch, tmp_path):
    monkeypatch.setattr(computing, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held by this test, and not listening
        with pytest.raises(gm.OptionError, match="No Dask scheduler answers"):
            job("out", scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 2, "scheduler": "unused"}])
def test_impossible_requests_are_refused(job, options):
    with pytest.raises(gm.OptionError, match="--workers"):
        job("out", **options)

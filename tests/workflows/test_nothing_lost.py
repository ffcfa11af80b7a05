"""The real command, stopped in the ways that long runs are."""

import resource
import shutil
import signal
import subprocess
import sys
import time

import pytest
import xarray as xr

import geomosq as gm
from geomosq.climate.grids import reading
from geomosq.engine.block import Block
from geomosq.outputs import datasets
from tests.builders import saved, weather


@pytest.fixture
def earlier_run(tmp_path):
    path = saved(weather(lat=range(30), lon=range(30)), tmp_path / "in.nc")
    gm.run_map(path, out=tmp_path / "out", indicators="q0", formats=["nc", "tif", "zarr"])
    return path, tmp_path / "out"


def results(out):
    files = (path for path in out.rglob("*") if path.is_file() and ".geomosq-" not in str(path))
    return {path: path.read_bytes() for path in files}


def command(path, out, *options):
    return [sys.executable, "-m", "geomosq", "map", path, "--out", out, "--quiet", *options]


@pytest.mark.parametrize(
    "stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda s: s.name
)
def test_earlier_results_survive_a_stop_and_a_rerun_works(earlier_run, stop):
    path, out = earlier_run
    before = results(out)
    with subprocess.Popen(
        command(path, out, "--by=month"),
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background job would pass on its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        while not list(out.glob(".geomosq-*/new/indicators.nc")):
            assert run.poll() is None
            time.sleep(0.01)
        time.sleep(0.2)
        run.send_signal(stop)
        assert "Traceback" not in run.communicate(timeout=120)[1]
    assert run.returncode != 0
    assert results(out) == before
    assert bool(list(out.glob(".geomosq-*"))) == (stop == signal.SIGKILL)

    with pytest.warns(gm.GeomosqWarning, match="files of an earlier run"):
        gm.run_map(path, out=out, by="month", formats="nc")
    assert xr.load_dataset(out / "indicators.nc").sizes["month"] == 12
    assert not list(out.glob(".geomosq-*"))


@pytest.mark.parametrize(
    ("formats", "limit"), [("nc", 200_000), ("zarr", 2000), ("zarr,tif", 200_000)]
)
def test_earlier_results_survive_a_disk_that_fills(earlier_run, formats, limit):
    path, out = earlier_run
    before = results(out)
    run = subprocess.run(
        command(path, out, "--by=day", "--indicators=q0", "--formats", formats),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
        text=True,
    )
    assert run.returncode == 2
    assert "The results cannot be written" in run.stderr
    assert "Traceback" not in run.stderr
    assert results(out) == before


def test_a_job_too_large_for_the_disk_is_refused_before_any_work(earlier_run, monkeypatch):
    path, out = earlier_run
    monkeypatch.setattr(
        shutil, "disk_usage", lambda _, real=shutil.disk_usage: real(out)._replace(free=2**20)
    )
    monkeypatch.delattr(Block, "strips")
    # 400 days of 900 cells, for four indicators of 4 bytes each
    with pytest.raises(gm.OutputError, match=r"need about 5\.49 MiB, but the disk has 1\.00 MiB"):
        gm.run_map(path, out=out, by="day", formats="nc", calendar=False, control=False)


def test_a_worker_that_cannot_see_the_store_says_so(tmp_path):
    store = tmp_path / "indicators.zarr"
    with datasets.filling(gm.summarize(weather().chunk(), "q0"), store) as work:
        shutil.rmtree(store)
        with pytest.raises(gm.OutputError, match="every worker shares"):
            work.compute()


@pytest.mark.parametrize("formats", [["nc", "tif"], ["zarr"]])
def test_a_run_reads_and_computes_each_block_once(earlier_run, formats, monkeypatch):
    calls, compute = [], Block.strips
    reads, read = [], reading._Reader.__getitem__
    monkeypatch.setattr(reading._Reader, "__getitem__", lambda *a: reads.append(1) or read(*a))
    monkeypatch.setattr(Block, "strips", lambda *a, **k: calls.append(1) or compute(*a, **k))
    gm.run_map(earlier_run[0], out=earlier_run[1] / "again", formats=formats)
    assert len(calls) == 3  # every sum at once; then the population's first year, and its record
    assert len(reads) == 2  # tmin and tmax

"""Compiled kernels are kept between runs, and nothing that befalls them changes a result."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import caching

from geomosq.engine import compiler


def halves(values):
    return values[0] / 2


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def was_loaded():
    """As a new process would, ask for the kernel in two types."""
    compiled = compiler.kernel(halves)
    assert [compiled(np.array([3], kind)) for kind in ("f4", "i8")] == [1.5, 1.5]
    return compiled.stats.cache_hits.total()


def swap(first, second):
    held = first.read_bytes()
    first.write_bytes(second.read_bytes())
    second.write_bytes(held)


def flip_a_bit(*files):
    for file in files:
        held = bytearray(file.read_bytes())
        held[len(held) // 2] ^= 1
        file.write_bytes(held)


def cut_short(first, second):
    first.write_bytes(b"")
    second.write_bytes(second.read_bytes()[:500])


@pytest.mark.parametrize("damage", [swap, flip_a_bit, cut_short])
def test_a_damaged_kernel_is_compiled_again(folder, damage):
    assert [was_loaded(), was_loaded()] == [0, 2]
    damage(*folder.rglob("*.kernel"))
    assert [was_loaded(), was_loaded()] == [0, 2]


def test_kernels_of_other_sources_are_replaced(folder, monkeypatch):
    was_loaded()
    monkeypatch.setattr(compiler, "_MADE_FROM", b"another release")
    assert [was_loaded(), was_loaded()] == [0, 2]
    assert len([path for path in folder.rglob("*") if path.is_file()]) == 2


def test_a_kernel_runs_where_it_cannot_be_kept(folder, monkeypatch):
    def full_disk(path, data):
        path.touch()
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full_disk)
    assert [was_loaded(), was_loaded()] == [0, 0]
    assert not [path for path in folder.rglob("*") if path.is_file()]


def test_a_kernel_runs_where_every_folder_is_read_only(monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    assert [was_loaded(), was_loaded()] == [0, 0]


def test_runs_that_compile_at_once_share_one_folder(folder):
    script = """
import sys, numpy as np
from geomosq.engine.shuffled import interleave
for width in map(int, sys.argv[1:]):
    given = np.arange(50, dtype=f"u{width}") * 1001
    found = np.empty_like(given)
    interleave(tuple(given.view("u1").reshape(-1, width).T.copy()), found.view("u1"))
    assert (found == given).all()
print(interleave.stats.cache_hits.total())
"""

    def start(*widths):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
        command = [sys.executable, "-c", script, *widths]
        return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)

    runs = [start("2"), start("4")]
    assert [run.communicate()[0] for run in runs] == ["0\n", "0\n"]
    assert start("2", "4").communicate()[0] == "2\n"

"""Writing in a copy of the process. Each case runs in one of its own, as pytest has threads."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux makes the copy")

SCRIPT = """
import os, sys, threading, time, warnings
from pathlib import Path
from geomosq.outputs import writing

writing.CPU_COUNT, case, log, parent = 2, sys.argv[1], Path("log"), os.getpid()

def write():
    with log.open("a") as file:
        print("here" if os.getpid() == parent else "aside", file=file)
    if case == "fails":
        raise OSError("no room")
    if case == "warns":
        warnings.warn("no such letter")
    if case == "killed" and os.getpid() != parent:
        os.kill(os.getpid(), 9)
    if case == "caller fails":
        time.sleep(60)

if case == "threads":
    threading.Thread(target=time.sleep, args=[60], daemon=True).start()
try:
    with writing.written_aside([write]) as left:
        writing.write_all(left, lambda *_: None)
        while case == "caller fails":
            if log.exists() and log.read_text():
                raise OSError("no zones")
except OSError as error:
    print(error, file=sys.stderr)
try:
    os.wait()
except ChildProcessError:
    print("no child", file=sys.stderr)
"""


@pytest.mark.parametrize(
    ("case", "writers", "heard"),
    [
        ("works", ["aside"], "no child"),
        ("threads", ["here"], "no child"),
        ("killed", ["aside", "here"], "no child"),
        ("fails", ["aside", "here"], "no room"),
        ("warns", ["aside", "here"], "no such letter"),
        ("caller fails", ["aside"], "no zones"),
    ],
)
def test_the_caller_cannot_tell_who_wrote(tmp_path, case, writers, heard):
    command = [sys.executable, "-c", SCRIPT, case]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert (tmp_path / "log").read_text().split() == writers
    assert run.stderr.count(heard) == run.stderr.count("no child") == 1

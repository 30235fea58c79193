"""However a command is stopped, each file is as it was, or whole and new."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from rcq_golden import load_design, save_design

# Stops the command at the worst moment: a file's bytes are written, and it is not yet in place.
STOPPED = """
import os, signal, sys
from rcq_cli import main

# As at a terminal. Tests that a shell runs in the background inherit an ignored SIGINT.
signal.signal(signal.SIGINT, signal.default_int_handler)

countdown, number, sync = int(sys.argv.pop(1)), int(sys.argv.pop(1)), os.fsync

def fsync(descriptor):
    global countdown
    countdown -= 1
    if countdown == 0:
        os.kill(os.getpid(), number)
    sync(descriptor)

os.fsync = fsync
main()
"""


def stopped(countdown, number, *arguments):
    command = [sys.executable, "-c", STOPPED, str(countdown), str(int(number)), *arguments]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_design_leaves_the_old_file(rcq, odd_design, number):
    save_design(odd_design, "d.json")
    done = stopped(1, number, "design", "nr-bg2-z2-m4", "--ebn0", "4", "-o", "d.json")
    assert abs(done.returncode) in (number, 128 + number) and "Traceback" not in done.stderr
    assert load_design("d.json") == odd_design
    assert number == signal.SIGKILL or os.listdir() == ["d.json"]


def test_a_stopped_package_has_only_whole_files(rcq, odd_design):
    save_design(odd_design, "d.json")
    assert rcq("generate", "d.json", "-o", "whole").status == 0
    assert stopped(5, signal.SIGTERM, "generate", "d.json", "-o", "part").returncode == 143
    files = list(Path("part").iterdir())
    assert len(files) == 4
    assert all(file.read_bytes() == Path("whole", file.name).read_bytes() for file in files)

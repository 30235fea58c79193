"""The time and memory that `rcq design` takes, start-up included: python bench/design_cost.py"""

import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

CASES = [["wifi-1296-r12", "--preset", "paper"], ["wifi-1296-r12"]]


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float  # at the peak


def measure(arguments: list[str]) -> Cost:
    """What one `rcq` command takes."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "rcq_cli", *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"rcq {' '.join(arguments)} failed")
    unit = 1 if sys.platform == "darwin" else 1024
    seconds = time.perf_counter() - start
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6)


def main() -> None:
    print("| `rcq design` | Seconds | MB |\n| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for case in CASES:
            seconds, _, megabytes = measure(["design", *case, "-o", f"{folder}/design.json"])
            print(f"| `{' '.join(case)}` | {seconds:.1f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()

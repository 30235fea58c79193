"""The time and memory that `rcq design` takes, start-up included: python bench/design_cost.py"""

import os
import subprocess
import sys
import tempfile
import time

CASES = [["wifi-1296-r12", "--preset", "paper"], ["wifi-1296-r12"]]


def measure(arguments: list[str]) -> tuple[float, float]:
    """The seconds and the peak megabytes of one `rcq` command."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "rcq_cli", *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"rcq {' '.join(arguments)} failed")
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, usage.ru_maxrss * unit / 1e6


def main() -> None:
    print("| `rcq design` | Seconds | MB |\n| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for case in CASES:
            seconds, megabytes = measure(["design", *case, "-o", f"{folder}/design.json"])
            print(f"| `{' '.join(case)}` | {seconds:.1f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()

"""How soon `rcq --help` answers, beside a Python that does nothing: python bench/start_up.py"""

import statistics
import subprocess
import sys
import time
from pathlib import Path

RUNS = 11


def seconds(*command: str | Path) -> float:
    start = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def main() -> None:
    rcq = Path(sys.executable).with_name("rcq")
    pairs = [(seconds(rcq, "--help"), seconds(sys.executable, "-c", "")) for _ in range(RUNS)]
    ours, bare = map(statistics.median, zip(*pairs, strict=True))
    print(f"rcq --help: {ours:.2f} s, {ours / bare:.1f} times a bare Python (medians of {RUNS})")


if __name__ == "__main__":
    main()

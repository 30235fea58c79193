"""Results on standard output; progress and warnings on standard error."""

import json
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

__all__ = ["Progress", "live_table", "print_table", "report", "showing_progress", "warn"]

Progress = Callable[[str, float | None], None]

LOG_INTERVAL_SECONDS = 15
"""How often a log, unlike a terminal, hears about one activity."""


def report(as_json: bool, result: Mapping[str, Any], text: str | Mapping[str, object]) -> None:
    """Print `result` for a script, or `text` for a person. A mapping prints as two columns."""
    if as_json:
        print(json.dumps(result, default=os.fspath))
    elif isinstance(text, str):
        print(text)
    else:
        width = max(map(len, text))
        for label, value in text.items():
            print(f"{label:<{width}}  {value}")


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print text in columns that wrap to fit the terminal."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(*headings, box=box.SIMPLE_HEAD, pad_edge=False)
    for row in rows:
        table.add_row(*row)
    Console(markup=False, highlight=False, width=None if sys.stdout.isatty() else 200).print(table)


def _on_terminal() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


@contextmanager
def live_table() -> Iterator[tuple[Progress, Callable[[str], None]]]:
    """A progress callback, and one that shows a table's unfinished row if there is a terminal."""
    if not _on_terminal():
        with _progress_lines() as progress:
            yield progress, lambda row: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
        yield (
            lambda activity, share: None if share else display.update(Text(activity)),
            lambda row: display.update(Text(row, style="dim")),
        )


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """A progress callback: a live bar on a terminal, and occasional lines anywhere else."""
    if not _on_terminal():
        with _progress_lines() as progress:
            yield progress
        return
    from rich import progress as rich
    from rich.console import Console

    with rich.Progress(
        rich.SpinnerColumn(),
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(),
        rich.TaskProgressColumn(),
        rich.TimeElapsedColumn(),
        console=Console(stderr=True, markup=False),
        transient=True,
        redirect_stdout=False,
    ) as display:

        def show(activity: str, share: float | None) -> None:
            # A task cannot go back to an unknown total, so each activity gets a new one.
            if [task.description for task in display.tasks] != [activity]:
                for task in display.task_ids:
                    display.remove_task(task)
                display.add_task(activity, total=None)
            if share is not None:
                display.update(display.task_ids[0], total=1, completed=share)

        yield show


@contextmanager
def _progress_lines() -> Iterator[Progress]:
    """A line for each new activity, and now and then another, even if the work itself is silent."""
    started = time.monotonic()
    latest: tuple[str, float | None] | None = None
    finished = threading.Event()

    def say(activity: str, share: float | None) -> None:
        done = f" ({share:.0%})" if share else ""
        sys.stderr.write(f"[{time.monotonic() - started:4.0f} s] {activity}{done}\n")

    def show(activity: str, share: float | None) -> None:
        nonlocal latest
        if latest is None or activity != latest[0]:
            say(activity, share)
        latest = activity, share

    def remind() -> None:
        while not finished.wait(LOG_INTERVAL_SECONDS):
            if latest:
                say(*latest)

    threading.Thread(target=remind, daemon=True).start()
    try:
        yield show
    finally:
        finished.set()

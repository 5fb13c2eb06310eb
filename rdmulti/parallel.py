"""Long runs: independent tasks on joblib, in order, behind a progress bar."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

T = TypeVar("T")
_DELAY = 2  # seconds before a bar appears unasked
_QUIET = 2  # seconds between its redrawings outside a terminal


def run_tasks(
    work: Callable[[Any], T],
    tasks: Sequence[Any],
    *,
    label: str,
    n_jobs: int | None,
    progress: bool | None,
) -> list[T]:
    """Return `[work(task) for task in tasks]`, computed on joblib's active backend.

    Tasks travel in batches, so that the data in `work` is sent to a worker once a batch.
    With `progress=None` the bar appears only if the run lasts.
    """
    from joblib import Parallel, delayed, effective_n_jobs

    workers = effective_n_jobs(n_jobs)
    size = max(1, len(tasks) // max(50, 4 * workers))
    batches = [tasks[first : first + size] for first in range(0, len(tasks), size)]
    try:
        parallel, wave = Parallel(n_jobs, return_as="generator"), len(batches)
    except ValueError:  # Dask returns ordered results only as a list: advance the bar by waves
        parallel, wave = Parallel(n_jobs), 4 * workers
    results: list[T] = []
    with progress_bar(progress, total=len(tasks), desc=label) as bar:
        for first in range(0, len(batches), wave):
            calls = (delayed(_batch)(work, batch) for batch in batches[first : first + wave])
            for done in parallel(calls):
                results += done
                bar.update(len(done))
    return results


def with_progress(items: Sequence[T], label: str, progress: bool | None) -> Iterable[T]:
    """The items of a loop, behind a bar that appears after two seconds and then clears itself."""
    if progress is False:
        return items
    return progress_bar(None, iterable=items, desc=label, leave=False)


def progress_bar(progress: bool | None, **style: Any) -> Any:
    """A tqdm bar: at once if `progress`, and with None once the run lasts.

    A log keeps every redrawing, so outside a terminal those are few.
    """
    from tqdm import tqdm

    in_terminal = getattr(sys.stderr, "isatty", bool)()
    return tqdm(
        disable=progress is False or sys.stderr is None,  # pythonw has no standard error
        delay=0 if progress else _DELAY,
        mininterval=0.1 if in_terminal else _QUIET,
        **style,
    )


def _batch(work: Callable[[Any], T], tasks: Sequence[Any]) -> list[T]:
    return [work(task) for task in tasks]

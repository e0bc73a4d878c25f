"""Run a job on each task, here or on other cores, and hand back the results in order."""

import os
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import islice
from math import inf
from threading import Event
from time import perf_counter
from typing import Any, TypeVar

import joblib
import sklearn
from joblib.parallel import get_active_backend

from misclass._core.support import interrupts
from misclass._errors import DataError, is_whole
from misclass._spelling import Reader, literal, option, phrase, read_by, reader
from misclass.engine.orphans import end_with
from misclass.engine.progress import Pace, tracked

Task = TypeVar("Task")
Result = TypeVar("Result")

# Starting threads, and processes, pays only if so many seconds of work lie ahead.
_WORTH_THREADS, _WORTH_PROCESSES = 0.008, 5.0
_SHORTEST_FOR_THREADS = 0.0003  # A shorter task is mostly Python, which threads slow down.
_cores = cache(joblib.cpu_count)


@dataclass(frozen=True)
class Engine:
    n_jobs: int | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        if self.n_jobs is None:
            return
        if not is_whole(self.n_jobs) or self.n_jobs == 0:
            unset = phrase(literal(None), shell="leave it out")
            raise DataError(
                f"{option('n_jobs', self.n_jobs)} is not a number of workers. Give a positive "
                f"whole number, -1 for all cores, or {unset} to let the work decide."
            )
        object.__setattr__(self, "n_jobs", int(self.n_jobs))

    def workers(self) -> int:
        """How many a long run gets."""
        return _n_workers(self._n_jobs(releases_gil=False) or -1)

    def _n_jobs(self, releases_gil: bool) -> int | None:
        """What the user asked for, here or through joblib's `parallel_config`."""
        n_jobs = self.n_jobs or get_active_backend()[1]
        # A cluster's backend has workers without being told a number.
        if n_jobs is None and not releases_gil and joblib.effective_n_jobs(None) > 1:
            return joblib.effective_n_jobs(None)
        return n_jobs

    def run(
        self,
        job: Callable[[Task], Result],
        tasks: Iterable[Task],
        count: int,
        releases_gil: bool,
        label: str,
        seconds: float = 0.0,
    ) -> Iterator[Result]:
        """`count` is the number of tasks, and `seconds` their time on one core if it is known."""
        if count == 1 and releases_gil and not self.progress:
            return map(job, tasks)
        n_jobs = 1 if count == 1 else self._n_jobs(releases_gil)
        # A first fit can be slow by chance, so only a long run is spared the timing of a task.
        if n_jobs is None and seconds > 10 * _WORTH_PROCESSES:
            n_jobs = -1
        workers = min(count, _n_workers(n_jobs or 1))
        pace = Pace(count, seconds / workers, workers)
        job = job if releases_gil else _AsTheUserSetIt(job)
        results = _results(job, iter(tasks), count, n_jobs, releases_gil, pace)
        return tracked(results, pace, label, self.progress)


def _n_workers(n_jobs: int) -> int:
    return n_jobs if n_jobs > 0 else max(1, _cores() + 1 + n_jobs)


def _results(
    job: Callable[[Task], Result],
    tasks: Iterator[Task],
    count: int,
    n_jobs: int | None,
    releases_gil: bool,
    pace: Pace,
) -> Iterator[Result]:
    if n_jobs is None:
        each = inf
        # The first task also pays for setting up, so unless it was long, time another.
        for task in islice(tasks, 2):
            began = perf_counter()
            result = job(task)
            each, count = min(each, perf_counter() - began), count - 1
            yield result
            if each > _WORTH_THREADS:
                break
        if releases_gil:
            worth = each > _SHORTEST_FOR_THREADS and each * count > _WORTH_THREADS
        else:
            worth = each * count > _WORTH_PROCESSES
        n_jobs = -1 if worth else 1
    workers = min(count, _n_workers(n_jobs))
    pace.workers = max(workers, 1)
    if workers <= 1:
        yield from map(job, tasks)
    elif releases_gil:
        yield from _on_threads(job, tasks, workers)
    else:
        # Warning filters are global. If joblib uses threads, each would restore another's.
        with warnings.catch_warnings(action="ignore"):
            yield from _through_joblib(job, tasks, n_jobs)


# Dask's backend hashes each job, and hangs if it cannot. Without `eq`, the hash is by identity.
@dataclass(frozen=True, eq=False)
class _AsTheUserSetIt:
    """A job that takes scikit-learn's settings, and the messages' reader, to any worker.

    Its warnings are dropped, since they would repeat those of the fit to the whole sample.
    """

    job: Callable[[Any], Any]
    settings: dict[str, Any] = field(default_factory=sklearn.get_config)
    reader: Reader = field(default_factory=reader)

    def __call__(self, task: Any) -> Any:
        settings = sklearn.config_context(**self.settings)
        with warnings.catch_warnings(action="ignore"), settings, read_by(self.reader):
            return self.job(task)


def _through_joblib(
    job: Callable[[Task], Result], tasks: Iterator[Task], n_jobs: int
) -> Iterator[Result]:
    backend = get_active_backend()[0]
    # A worker takes one initializer, and the user's own comes first.
    is_free = "initializer" not in getattr(backend, "backend_kwargs", {})
    start = {"initializer": end_with, "initargs": (os.getpid(),)} if is_free else {}
    if backend.supports_return_generator:
        parallel = joblib.Parallel(n_jobs, return_as="generator", **start)
        yield from parallel(joblib.delayed(job)(task) for task in tasks)
        return
    # The multiprocessing backend returns nothing until all is done, and cannot pickle a lambda.
    with joblib.Parallel(n_jobs, **start) as parallel:
        while some := list(islice(tasks, 2 * _n_workers(n_jobs))):
            calls = (joblib.wrap_non_picklable_objects(partial(job, task)) for task in some)
            yield from parallel(joblib.delayed(call)() for call in calls)


def _on_threads(
    job: Callable[[Task], Result], tasks: Iterator[Task], workers: int
) -> Iterator[Result]:
    # joblib's threads poll every 10 ms, which is longer than most of these runs.
    abandoned = Event()
    pool = ThreadPoolExecutor(workers, initializer=interrupts.abandoned.set, initargs=(abandoned,))
    pending: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(job, task))
            if len(pending) > 2 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        abandoned.set()
        pool.shutdown(wait=False, cancel_futures=True)

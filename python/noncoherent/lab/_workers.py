"""Where chunks are simulated: this machine's cores, or a Dask cluster."""

import logging
import multiprocessing
import os
import pkgutil
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import TypeVar

import numpy as np

from .._native import version
from ._own import Own, pack

_MOST_WORKERS = 1024
_CONNECT_SECONDS = 10
_DESERTED_SECONDS = 60
_FORKING = threading.Lock()
_Answer = TypeVar("_Answer")


class WorkerError(OSError):
    """The workers could not be reached, or failed."""


@dataclass(frozen=True)
class Workers:
    executor: Executor
    count: Callable[[], int]
    # Raises WorkerError if it is the scheduler that has failed.
    check_scheduler: Callable[[], object] = lambda: None
    # The user's own code, for workers that have not inherited it.
    parcel: bytes = b""


def other_release(theirs: object, ours: str) -> WorkerError:
    return WorkerError(
        f"a worker has release {theirs} of gr-noncoherent, and this is {ours}. Their counts may "
        "differ, so install the same on all"
    )


def open_workers(
    workers: int | None, scheduler: str | None, own: Sequence[Own] = ()
) -> AbstractContextManager[Workers]:
    if scheduler is not None:
        if workers is not None:
            raise ValueError("workers counts this machine's processes; a scheduler brings its own")
        return _cluster(scheduler, own)
    if workers is None:
        workers = len(os.sched_getaffinity(0))
    if not (isinstance(workers, int | np.integer) and 1 <= workers <= _MOST_WORKERS):
        raise ValueError(f"workers must be from 1 to {_MOST_WORKERS}, not {workers!r}")
    return _processes(workers)


@contextmanager
def _processes(count: int) -> Iterator[Workers]:
    if multiprocessing.current_process().daemon:  # a pool's worker may have no children
        with ThreadPoolExecutor(count) as threads:
            yield Workers(threads, lambda: count)
        return
    # Forking, unlike spawning, does not run the caller's script again.
    with ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _serve) as executor:
        with _FORKING:
            others = set(multiprocessing.active_children())
            executor.submit(int)  # forks them all now
            own = set(multiprocessing.active_children()) - others
        try:
            yield Workers(executor, lambda: count)
        finally:
            for process in own:
                process.kill()  # chunks that are still running are no longer wanted


def _serve() -> None:
    """The parent decides what Ctrl-C means, and its workers do not outlive it."""
    for kind in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(kind, signal.SIG_IGN)
    # A user's code may draw from it, and each fork would draw the same numbers.
    np.random.seed()  # noqa: NPY002

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def _cluster(address: str, own: Sequence[Own]) -> Iterator[Workers]:
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise WorkerError('a scheduler needs Dask: pip install "gr-noncoherent[cluster]"') from None
    parcel = pack(own)
    # It would log a lost scheduler as a traceback, and we say so in a line.
    for name in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WorkerError(f"no Dask scheduler answers at {address}: {error}") from error

    def ask(question: Callable[[], _Answer]) -> _Answer:
        try:
            if client.status == "running":
                return question()
        except (OSError, CancelledError, RuntimeError):  # each is a way in which Dask says so
            pass
        raise WorkerError(f"the scheduler at {address} has gone")

    def count_threads() -> int:
        return sum(ask(client.nthreads).values())

    asked = manned = time.monotonic()
    threads = 0

    def count() -> int:
        nonlocal asked, manned, threads
        if (now := time.monotonic()) > asked + 1:
            asked, threads = now, count_threads()
            manned = now if threads else manned
        if now > manned + _DESERTED_SECONDS:
            raise WorkerError(
                f"the scheduler at {address} has had no workers for {_DESERTED_SECONDS} s"
            )
        return max(threads, 1)

    with client:
        # By name, since a function of ours would be looked up in the worker's own release.
        name = "gnuradio.noncoherent._native:version"
        releases = ask(lambda: client.run(pkgutil.resolve_name, name, on_error="return"))
        for release in releases.values():
            if release != version:
                raise other_release(release if isinstance(release, str) else "none", version)
        threads = count_threads()
        yield Workers(client.get_executor(pure=False), count, count_threads, parcel)

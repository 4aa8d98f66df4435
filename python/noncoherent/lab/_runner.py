"""Hands out chunks, and counts them in their own order, so that timing never changes a result."""

import time
from collections.abc import Callable, Sequence
from concurrent import futures

from .._allocator import keep_large_arrays
from .._native import version
from .._user_code import UserCodeError
from ._counts import Counts
from ._own import unpack
from ._point import Counted, Point, Setup, Stop
from ._workers import WorkerError, Workers, other_release

_TASK_SECONDS = 0.2
_REPORT_SECONDS = 0.25


def run(
    points: Sequence[Point], stop: Stop, workers: Workers, report: Callable[[], None] = lambda: None
) -> None:
    """Brings each point to its end. It calls `report` now and then, when all counts are whole."""
    queues = [_Queue(point, stop) for point in points]
    running: dict[futures.Future[tuple[list[Counts], float]], tuple[_Queue, range]] = {}
    while queues := [queue for queue in queues if not queue.is_done]:
        try:
            for queue in queues:
                # Twice the workers, so that none waits for us.
                while len(running) < 2 * workers.count() and (chunks := queue.next_task()):
                    task = workers.executor.submit(
                        _task, version, workers.parcel, queue.setup, chunks
                    )
                    running[task] = queue, chunks
            for future in futures.wait(running, _REPORT_SECONDS, futures.FIRST_COMPLETED).done:
                queue, chunks = running.pop(future)
                if isinstance(future.exception(), UserCodeError):
                    queue.setup.simulate(chunks)  # fails here too, with the whole traceback
                queue.take(chunks, *future.result())
        except (WorkerError, UserCodeError):
            raise
        except futures.CancelledError as error:
            raise WorkerError("the scheduler has gone, or has cancelled our work") from error
        except Exception as error:
            workers.check_scheduler()
            raise WorkerError(f"a worker failed: {type(error).__name__}: {error}") from error
        report()


def _task(release: str, parcel: bytes, setup: Setup, chunks: range) -> tuple[list[Counts], float]:
    if release != version:  # a worker may join at any time
        raise other_release(version, release)
    keep_large_arrays()
    unpack(setup.own, parcel)
    started = time.perf_counter()
    return setup.simulate(chunks), time.perf_counter() - started


class _Queue:
    """The chunks of one point that are out, or back before their turn."""

    def __init__(self, point: Point, stop: Stop) -> None:
        self.setup = point._setup
        self._point, self._stop = point, stop
        self._next_chunk = point._counted.chunks
        self._draws_given = point._counted.counts.draws
        self._draws_a_task = 0.0
        self._early: dict[int, Counts] = {}

    @property
    def is_done(self) -> bool:
        return self._stop.share_done(self._point._counted.counts) >= 1

    def next_task(self) -> range:
        """Empty if what is out will probably do."""
        counts = self._point._counted.counts
        share = max(self._stop.share_done(counts), 1 / self._stop.errors)
        wanted = max(counts.draws / share, counts.draws + 1)
        limit = min(wanted, self._draws_given + max(self._draws_a_task, 1))
        first = self._next_chunk
        while self._draws_given < limit:
            self._draws_given += self.setup.draws_in(self._next_chunk)
            self._next_chunk += 1
        return range(first, self._next_chunk)

    def take(self, chunks: range, results: list[Counts], seconds: float) -> None:
        self._draws_a_task = sum(counts.draws for counts in results) * _TASK_SECONDS / seconds
        self._early.update(zip(chunks, results, strict=True))
        point = self._point
        while point._counted.chunks in self._early and not self.is_done:
            so_far = point._counted
            point._counted = Counted(
                so_far.chunks + 1, so_far.counts + self._early.pop(so_far.chunks)
            )

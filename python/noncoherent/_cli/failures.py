"""A radio that fails on the way does not cost the report."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def reported_on_failure(report: Callable[[Any], object]) -> Iterator[None]:
    """The failure then goes on, to end the command with its message and status 2."""
    try:
        yield
    except OSError as failure:
        if "result" in vars(failure):
            report(vars(failure)["result"])
        raise

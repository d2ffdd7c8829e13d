"""Runs numpy's work on a few threads, in place of BLAS's own.

BLAS gains nothing from threads on a tall, narrow matrix, but runs of its rows can be worked on side
by side. The caller divides the work, and in the same way for any number of threads, so the results
do not depend on that number. A limit that the user has set on BLAS is the limit here too.
"""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from loglin._threads import ThreadPool

Item = TypeVar("Item")
Found = TypeVar("Found")

THREADS_PAY_FROM = 2**22
"""Multiplications, or other simple operations: about a millisecond's worth."""

_MOST_THREADS = 4
"""More would only wait for memory, or for the interpreter's lock."""
_MOST_WAITING = 8
"""Items that may be made before a thread is free for them."""

_helping = threading.Lock()
"""Held while there are helpers, so that a call within a call starts no more."""
_lock = threading.Lock()
_allowed = 1
"""While BLAS is held to one thread, how many it had before."""


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread. The setting is put back afterwards."""
    global _allowed
    # The setting belongs to the process, so only the outermost caller may change it.
    if not _lock.acquire(blocking=False):
        yield
        return
    try:
        _allowed = _users_limit()
        with _libraries().limit(limits=1):
            yield
    finally:
        _allowed = 1
        _lock.release()


def _users_limit() -> int:
    if limits := [library.num_threads or 1 for library in _libraries().lib_controllers]:
        return min(limits)
    # Apple's BLAS does not say.
    setting = os.environ.get("VECLIB_MAXIMUM_THREADS") or os.environ.get("OMP_NUM_THREADS", "")
    return int(setting) if setting.isdecimal() else os.cpu_count() or 1


def in_threads(
    function: Callable[[Item], Found], items: Iterable[Item], *, pays: bool = True
) -> list[Found]:
    """`function` of each item, in order; on the caller's thread alone unless it `pays`.

    The items are always made on the caller's thread, and no thread outlives the call.
    """
    if not pays:
        return list(map(function, items))
    with one_blas_thread():
        helpers = min(_allowed, _MOST_THREADS) - 1
        if helpers < 1 or not _helping.acquire(blocking=False):
            return list(map(function, items))
        try:
            return _shared(function, items, helpers)
        finally:
            _helping.release()


def _shared(function: Callable[[Item], Found], items: Iterable[Item], helpers: int) -> list[Found]:
    """The helpers take the oldest items that wait, and the caller takes the newest."""
    waiting: dict[int, tuple[Item, Future[Found]]] = {}
    found: dict[int, Found] = {}
    pool = ThreadPool(helpers)
    try:
        for k, item in enumerate(items):
            for done in [j for j, (_, future) in waiting.items() if future.done()]:
                found[done] = waiting.pop(done)[1].result()
            if len(waiting) < _MOST_WAITING:
                waiting[k] = item, pool.submit(function, item)
            else:
                found[k] = function(item)
        for k, (item, future) in reversed(waiting.items()):
            found[k] = function(item) if future.cancel() else future.result()
    finally:
        pool.shutdown(cancel_futures=True)
    return [found[k] for k in range(len(found))]

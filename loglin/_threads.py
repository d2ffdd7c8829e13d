"""Threads that only save time, so that work goes on without them."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

Found = TypeVar("Found")


class ThreadPool(ThreadPoolExecutor):
    """Where no thread can be started, the caller does the work as it submits it.

    Python refuses once the main thread has ended, and the system does at a limit on processes.
    """

    def submit(self, function: Callable[..., Found], /, *args: Any, **kwargs: Any) -> Future[Found]:
        future: Future[Found] = Future()
        claim = threading.Lock()  # Work that is refused may yet be in the queue.
        # Each thread has its own way to handle numpy's errors.
        as_caller: dict[str, Any] = {"call": np.geterrcall(), **np.geterr()}

        def run() -> None:
            if not (claim.acquire(blocking=False) and future.set_running_or_notify_cancel()):
                return
            try:
                with np.errstate(**as_caller):
                    future.set_result(function(*args, **kwargs))
            except BaseException as error:
                future.set_exception(error)
                raise

        try:
            super().submit(run)
        except RuntimeError:
            run()
        return future

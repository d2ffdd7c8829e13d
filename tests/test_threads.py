import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from loglin._threads import ThreadPool

AFTER_THE_MAIN_THREAD = """
import sys, threading
import numpy as np, pandas as pd
import loglin as ll
from loglin.engine import threads

threads._users_limit = lambda: 2
rows = np.arange(40_000)
pd.DataFrame({"g": rows % 5, "y": rows % 5 + 1, "x": rows / 8}).to_csv(sys.argv[1], index=False)

def work():
    fits = ll.fit("y ~ 1", ll.read_frame(sys.argv[1]), family="poisson", by="g")
    print(*np.exp(fits["Intercept_estimate"]).round(6))

threading.Thread(target=lambda: (threading.main_thread().join(), work())).start()
"""


def test_a_thread_that_outlives_the_main_one_can_read_and_fit(tmp_path):
    command = [sys.executable, "-c", AFTER_THE_MAIN_THREAD, tmp_path / "long.csv"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[1])
    assert done.stdout == "1.0 2.0 3.0 4.0 5.0\n", done.stderr


def test_work_is_done_once_when_the_system_refuses_another_thread(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    free, done = threading.Event(), []
    with ThreadPool(2) as pool:
        pool.submit(free.wait, 10)
        monkeypatch.setattr(threading.Thread, "start", refuse)
        futures = [pool.submit(done.append, k) for k in range(3)]
        free.set()
    assert done == [0, 1, 2]
    assert all(future.done() for future in futures)


def test_an_error_reaches_the_caller():
    with ThreadPool(1) as pool, pytest.raises(ZeroDivisionError):
        pool.submit(divmod, 1, 0).result()


def test_a_floating_point_error_goes_to_the_callers_function():
    seen = []
    with np.errstate(divide="call", call=lambda kind, _: seen.append(kind)), ThreadPool(1) as pool:
        pool.submit(np.log, np.zeros(1)).result()
    assert seen == ["divide by zero"]

"""From a long CSV file to a data frame for a regression."""

import atexit
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import loglin as ll
from benchmarks.harness import Entrant, Workload


def write_csv(rows: int) -> str:
    """Two factors, two whole numbers and two measurements, with some cells blank."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "sex": rng.choice(["female", "male"], rows),
            "site": rng.choice(["", *(f"site {i}" for i in range(30))], rows),
            "age": rng.integers(18, 90, rows),
            "bmi": np.where(rng.random(rows) < 0.03, np.nan, rng.normal(26, 4, rows).round(1)),
            "score": rng.normal(size=rows),
            "ill": rng.integers(0, 2, rows),
        }
    )
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    path = str(Path(folder, "rows.csv"))
    frame.to_csv(path, index=False)
    return path


def checksum(frame: pd.DataFrame) -> float:
    return float(frame["bmi"].sum() + frame["score"].sum())


WORKLOADS = [
    Workload(
        "read_frame",
        "A million CSV rows to a data frame",
        lambda: write_csv(10**6),
        [
            Entrant("loglin", lambda path: checksum(ll.read_frame(path))),
            Entrant("pd.read_csv", lambda path: checksum(pd.read_csv(path)), target=1 / 3),
        ],
        rounds=3,
    )
]

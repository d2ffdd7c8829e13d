"""A whole process, from the shell. The value is its exit status."""

import compileall
import subprocess
import sys

import loglin
from benchmarks.harness import Entrant, Workload


def python(*arguments: str) -> float:
    return subprocess.run(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, check=True
    ).returncode


WORKLOADS = [
    Workload(
        "start-up",
        "`loglin analyze germination`, the whole process",
        # As an install does.
        lambda: compileall.compile_dir(loglin.__path__[0], quiet=2),
        [
            Entrant("loglin", lambda _: python("-m", "loglin", "analyze", "germination")),
            Entrant(
                "import statsmodels.api", lambda _: python("-c", "import statsmodels.api"), target=2
            ),
        ],
        rounds=3,
        in_process=False,
    )
]

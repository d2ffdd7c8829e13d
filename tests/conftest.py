import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import loglin as ll
from tests.helpers import reference

settings.register_profile(
    "loglin",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("LOGLIN_EXAMPLES", 30)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("loglin")
# Inherited by the workers of `pytest -n`, which would otherwise each take every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    """Made-up counts seldom follow their model. The manual's examples must show this warning."""
    mark = pytest.mark.filterwarnings("ignore:.*The counts vary more than:loglin.LoglinWarning")
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent) and item.path.name != "test_docs.py":
            item.add_marker(mark, append=False)


@pytest.fixture
def germination():
    return ll.datasets.load("germination")


@pytest.fixture
def rows():
    return pd.DataFrame(reference("models")["rows"])


@pytest.fixture
def limit(monkeypatch):
    return lambda name, value: monkeypatch.setattr(ll.limits, name, value)

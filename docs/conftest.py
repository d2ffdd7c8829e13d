"""The pages' examples run in a folder of their own, since some write files."""

import pytest


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path: str, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)

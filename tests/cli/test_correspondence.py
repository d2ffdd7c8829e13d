import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import loglin as ll


def test_json_csv_and_the_map(run, folder):
    expected = ll.correspondence(ll.datasets.load("titanic"), method="burt", dimensions=3)
    options = ["--method", "burt", "--dimensions", "3", "--plot", "m.svg", "-o", "c.csv", "--json"]
    assert json.loads(run("correspondence", "titanic", *options)) == expected.to_dict()
    assert_allclose(pd.read_csv("c.csv", index_col=[0, 1]), expected.to_frame())
    run("plot", "mental", "--dimensions", "1,3", "--principal", "ses", "-o", "a.svg")
    assert "Dimension 2" in (folder / "m.svg").read_text("utf-8")
    assert "Dimension 3" in (folder / "a.svg").read_text("utf-8")
    assert "--plot m.gif names no format" in run(
        "correspondence", "mental", "--plot", "m.gif", status=2
    )


@pytest.mark.parametrize("shape", [(90, 30), (90, 7), (90, 3)])
def test_a_file_of_cases_needs_no_table(shape, run, folder):
    frame = pd.DataFrame(np.random.default_rng(0).choice(list("vwxyz"), shape)).add_prefix("q")
    frame.to_csv("wide.csv", index=False)
    printed = json.loads(run("correspondence", "wide.csv", "--json"))
    assert_allclose(printed["inertias"], ll.correspondence(frame).inertias)


def test_the_map_of_cases_too_sparse_for_a_table(run, folder):
    frame = pd.DataFrame(np.random.default_rng(0).choice(list("vwxyz"), (90, 7))).add_prefix("q")
    frame.to_csv("wide.csv", index=False)
    run("plot", "wide.csv", "--kind", "correspondence_map", "-o", "m.svg")
    assert f"{ll.correspondence(frame).explained[0]:.1%}" in (folder / "m.svg").read_text("utf-8")

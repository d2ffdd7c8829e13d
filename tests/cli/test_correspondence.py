import json

import numpy as np
import pandas as pd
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


def test_a_file_too_wide_for_a_table(run, folder):
    frame = pd.DataFrame(np.random.default_rng(0).choice(list("xyz"), (90, 30))).add_prefix("q")
    frame.to_csv("wide.csv", index=False)
    printed = json.loads(run("correspondence", "wide.csv", "--json"))
    assert_allclose(printed["inertias"], ll.correspondence(frame).inertias)

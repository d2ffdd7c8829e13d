import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import loglin as ll

MARGINS = {"a": {"x": 60, "y": 40}, "b": {"u": 30, "v": 70}}
FILES = {
    "a.csv": "a,people\ny,40\nx,60\n",
    "x.csv": "group,share\ny,40%\nx,60%\nTotal,100%\n",
    "shares.csv": "b,share\nv,0.7\nu,0.3\n",
    "all.csv": "factor,level,target\na,x,60\na,y,40\nb,v,70\nb,u,30\n",
    "unnamed.csv": ",u,v\nx,20,40\ny,10,30\n",
    "na.csv": "a,b\nx,u\ny,v\nNA,u\nx,v\n",
    "rows.csv": "id,a,b,w\n1,x,u,1\n2,x,v,2\n3,y,u,1\n4,y,v,3\n5,y,v,1\n6,,v,1\n",
}


@pytest.fixture(autouse=True)
def _files(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text)


@pytest.mark.parametrize(
    "margins",
    [["a=y:40,x:60", "b=30%,70%"], ["a.csv", "shares.csv"], ["all.csv"], ["a=x.csv", "b=3e1,70"]],
    ids=str,
)
def test_a_table(margins, run):
    printed = run("rake", "t.csv", *(f"--margin={each}" for each in margins), "--json")
    assert_allclose(json.loads(printed)["counts"], ll.rake(ll.read("t.csv"), MARGINS).counts)


def test_rows(run):
    arguments = ["rake", "rows.csv", "--margin", "all.csv", "--weights", "w"]
    assert "no label for a" in run(*arguments, status=2)
    assert "% before" in run(*arguments, "--incomplete", "drop", "-o", "out.csv")
    frame = pd.read_csv("rows.csv")
    expected = ll.rake(frame, MARGINS, weights="w", incomplete="drop")
    pd.testing.assert_frame_equal(pd.read_csv("out.csv"), frame.assign(raked_weight=expected))
    printed = json.loads(run(*arguments, "--incomplete", "drop", "--json"))
    assert_allclose(printed["weights"], expected)
    shares = pd.DataFrame(printed["margins"])[["percent_before", "percent_after"]]
    assert_allclose(shares, np.transpose([[37.5, 62.5, 25, 75], [60, 40, 30, 70]]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--margin", "nothing.csv"], "is no file"),
        (["--margin", "a=x:1,2"], "no list of targets"),
        (["--margin", "a=x:1,x:2"], "appears 2 times"),
        (["--margin", "a=x:1,y:two"], "not an array of numbers: one is 'two'"),
        (["--margin", "a=x=1,y=2"], "Write it as sex=f:52"),
        (["--margin", "unnamed.csv"], "--margin A,B=unnamed.csv"),
        (["--margin", "a.csv", "-o", "a.csv"], "is an input"),
        (["--margin", "a.csv", "--rows", "--factors", "a"], "describe a table"),
    ],
)
def test_bad_input(options, message, run):
    assert message in run("rake", "t.csv", *options, status=2)


def test_a_level_that_may_mean_missing(run):
    arguments = ["rake", "na.csv", "--margin", "a.csv", "--incomplete", "drop", "--json"]
    assert "--missing" in run(*arguments, status=2)
    assert_allclose(json.loads(run(*arguments, "--missing", "NA"))["weights"], [30, 40, 0, 30])

import json

import pandas as pd
import pytest

import loglin as ll

TRIAL = [[0.3, 0.2], [0.2, 0.3]]


@pytest.mark.parametrize(
    "text",
    [
        "arm,cured,p\na,no,0.3\na,yes,0.2\nb,no,0.2\nb,yes,0.3\n",
        "arm,cured,proportion\na,no,0.35\na,yes,0.15\nb,no,0.21\nb,yes,0.29\n",
        "arm,cured,percent\na,no,30.5\na,yes,19.5\nb,no,20.5\nb,yes,29.5\n",
    ],
)
def test_a_file_of_proportions_or_percentages(text, folder, run):
    (folder / "e.csv").write_text(text)
    frame = pd.read_csv("e.csv")
    arguments = ("e.csv", "arm + cured", "--json")
    expected = frame.iloc[:, -1].to_numpy().reshape(2, 2)
    found = json.loads(run("power", *arguments, "--n", "200"))
    assert found["power"] == pytest.approx(ll.power(expected, "A + B", 200).power)
    assert json.loads(run("sample-size", *arguments))["n"] == ll.sample_size(expected, "A + B").n


def test_a_cross_tabulation_of_proportions(folder, run):
    (folder / "e.csv").write_text("arm,no,yes\na,0.6,0.4\nb,0.4,0.6\n")
    found = json.loads(run("power", "e.csv", ".", "--n", "200", "--json"))
    assert found["power"] == pytest.approx(ll.power(TRIAL, "A + B", 200).power)


def test_several_sizes_a_file_and_a_plot(folder, run):
    typed = ("0.3 0.2 / 0.2 0.3", "B ~ 1", "--fixed", "A", "--rng", "4", "--draws", "300")
    run("power", *typed, "--n", "20,200", "-o", "p.csv", "--plot", "p.svg")
    expected = ll.power(TRIAL, "B ~ 1", [20, 200], fixed="A", rng=4, draws=300)
    assert list(pd.read_csv("p.csv")["power"]) == pytest.approx(expected.power)
    assert "<svg" in (folder / "p.svg").read_text()


def test_bad_options(folder, run):
    assert "thousands" in run("power", "t.csv", "a + b", "--n", "1,000", status=2)
    assert "no format" in run("sample-size", "t.csv", "a + b", "--plot", "p.txt", status=2)

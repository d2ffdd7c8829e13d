import json

import pytest

RC = "ses + mental + rc(ses, mental)"


def test_fit_compare_and_plot(run, folder):
    printed = json.loads(run("fit", "mental", RC, "--json"))
    assert (printed["g2"], printed["df"]) == pytest.approx((3.57056245, 8))
    assert "mental[Impaired]" in run("fit", "mental", RC)
    assert "no chi-square distribution" in " ".join(run("compare", "mental", RC).split())
    two = "ses + mental + rc(ses, mental, 2)"
    run("plot", "mental", two, "--dimensions", "2", "-o", "s.svg")
    assert "Score in dimension 2" in (folder / "s.svg").read_text("utf-8")

import json
import shlex

import pytest
from pytest import approx

import loglin as ll
from loglin.cli import main
from loglin.cli.classical import TESTS

CASES = [
    ("goodness-of-fit peas --p 9:3:3:1", "x2", 0.470024),
    ("goodness-of-fit peas --p 9,3,3,1 --exact", "pvalue", 0.927191),
    ("goodness-of-fit corn_borers --distribution poisson", "g2", 62.651184),
    ("goodness-of-fit corn_borers --distribution poisson --raw", "g2", 62.651184),
    (
        (
            "goodness-of-fit '18 17 16 15 14 14 13 12 11 11 10 10 10 10 10 9 8 7' --raw "
            "--distribution binomial --trials 45 --min-expected 0.5"
        ),
        "x2",
        6.731269,
    ),
    ("goodness-of-fit beetles --p male=70,female=60", "x2", 0),
    ("proportion '60 70' --p 0.5 --exact", "pvalue", 0.430021),
    ("proportion-difference cows --response bitten --method wald", "low", 0.468356),
    ("relative-risk cows --event no", "estimate", 6 / 21 / (322 / 329)),
    ("odds-ratio fish --groups high,light", "estimate", 14.388889),
    ("independence '7 12 15 27 / 18 38 20 13'", "g2", 19.680995),
    ("independence amphibians --exact", "pvalue", 0.000173024),
    ("independence '1 7 / 4 4' --yates", "x2", 1.163636),
    ("independence germination --given water", "df", 6),
    ("fisher '1 7 / 4 4' --alternative less", "pvalue", 0.141026),
    ("association side_effects", "concordant", 308),
    ("partition diagnosis --part S|A --part N|P --part S+A|N+P", "parts.2.g2", 66.4995),
    ("multiple-response '60 81 75 / 75 87 86' --totals 100,100", "tests.1.x2", 5.128205),
    ("trend '5 6 10 12 / 35 29 28 27' --scores 10,20,40,80", "z", 2.0603),
    ("linear-by-linear birds --scores age=1,2,3,4,5", "statistic", 17.59322),
    ("mann-whitney side_effects --exact", "pvalue", 0.0016731),
    ("cochran-q '1 1 0 / 1 0 0 / 1 1 1 / 1 0 0 / 0 1 0'", "statistic", 3.5),
    ("kruskal-wallis doses", "statistic", 6.55884),
    ("jonckheere doses --no-tie-correction", "pvalue", 0.457643),
    ("mcnemar approval --exact", "pvalue", 3.715936e-5),
    ("symmetry approval", "x2", 17.355932),
    ("marginal-homogeneity approval", "stuart_maxwell", 17.355932),
    ("kappa '9 0 / 0 4' --weights linear", "estimate", 1),
    ("cochran-q approval", "statistic", 17.355932),
    ("cmh ucb_admissions --given Dept --exact", "pvalue", 0.227763),
    ("common-odds-ratio ucb_admissions", "high", 1.060330),
    ("breslow-day ucb_admissions", "statistic", 18.825514),
    ("woolf ucb_admissions", "statistic", 17.901712),
    ("independence amphibians --cells --adjust bonferroni", "rows.0.percent_column", 28),
    ("independence amphibians --pairwise", "rows.0.g2", 19.680995),
]


def run(line, capsys):
    with pytest.raises(SystemExit) as stop:
        main(shlex.split(line))
    return stop.value.code, *capsys.readouterr()


@pytest.mark.parametrize(("line", "key", "value"), CASES)
def test_each_test(line, key, value, capsys):
    code, out, _ = run(f"test {line} --json", capsys)
    found = json.loads(out)
    for part in key.split("."):
        found = found[int(part) if isinstance(found, list) else part]
    assert (code, found) == (0, approx(value, rel=5e-5))
    assert run(f"test {line}", capsys)[::2] == (0, "")


@pytest.mark.parametrize("test", ["fisher", "independence --exact"])
def test_draws_sets_the_size_of_a_simulation(test, capsys):
    counts = " / ".join(" ".join(str(20 + i * j % 7) for j in range(8)) for i in range(8))
    code, out, _ = run(f"test {test} '{counts}' --draws 99 --json", capsys)
    assert (code, json.loads(out)["ndraws"]) == (0, 99)


def test_the_cases_and_the_help_reach_every_test(capsys):
    names = {name.replace("_", "-") for name in TESTS}
    assert {line.split()[0] for line, _, _ in CASES} == names
    assert names <= set(run("test --help", capsys)[1].replace(",", "").split())
    assert set(TESTS) <= set(ll.__all__)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("mcnemr approval", "Did you mean 'mcnemar'"),
        ("mcnemar depression", "independence"),
        ("woolf ucb_admissions --yates", "It takes --given, --add"),
        ("multiple-response diagnosis", "needs --totals"),
        ("goodness-of-fit peas --p a:b", "takes numbers"),
        ("kappa approval --exact", "no exact form"),
        ("proportion beetles --exact --method wald", "contradicts"),
        ("independence fish --draws 99", "Add --exact"),
        ("mcnemar approval --exact --draws 99", "never simulates"),
        ("trend fish --cells", "goes with independence"),
        ("independence fish --cells --exact", "Choose one"),
    ],
)
def test_bad_input_exits_with_2(line, message, capsys):
    code, out, err = run(f"test {line}", capsys)
    assert (code, out) == (2, "")
    assert message in err

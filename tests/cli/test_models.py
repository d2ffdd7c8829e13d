import json
import os
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx

import loglin as ll
from loglin.cli import main


@pytest.fixture
def run(capsys):
    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def answer(run):
    def call(*arguments):
        code, out, err = run(*arguments, "--json")
        assert (code, err) == (0, "")
        return json.loads(out, parse_constant=pytest.fail)

    return call


@pytest.fixture
def saved(tmp_path):
    def save(frame):
        frame.to_csv(tmp_path / "data.csv", index=False)
        return tmp_path / "data.csv"

    return save


def test_json_is_the_fits_dict(answer, germination):
    model = "germinated ~ cover*water"
    assert answer("fit", "germination", model) == ll.fit(model, germination).to_dict()


def test_intervals_reach_every_form_of_output(run, answer, tmp_path):
    arguments = ("fit", "germination", "germinated ~ cover + water", "--profile")
    assert "-0.2811" in run(*arguments, "--output", tmp_path / "fit.csv")[1]
    saved = pd.read_csv(tmp_path / "fit.csv", index_col=0)
    for low in (answer(*arguments)["conf_int"]["low"], saved["low"]):
        assert low["cover[T.yes]"] == approx(-0.2811, abs=1e-4)


@pytest.mark.parametrize(
    ("model", "flags", "options"),
    [
        ("y ~ g + x", "--exposure time --cov-type HC3", {"exposure": "time", "cov_type": "HC3"}),
        ("y ~ g", "--weights w --reference g=b", {"weights": "w", "reference": {"g": "b"}}),
        ("y ~ g + x", "--count w", {"weights": "w"}),
        ("cbind(s, m - s) ~ x", "--link probit", {"link": "probit"}),
        ("b ~ x", "--family binomial --event 0", {"family": "binomial", "event": 0}),
        ("k ~ x", "--baseline q --method firth", {"baseline": "q", "method": "firth"}),
    ],
)
def test_regression_on_rows(model, flags, options, answer, saved, rows):
    found, fit = answer("fit", saved(rows), model, *flags.split()), ll.fit(model, rows, **options)
    assert (found["params"], found["bse"]) == (approx(dict(fit.params)), approx(dict(fit.bse)))


def test_a_file_of_cells_is_a_table_unless_told(answer, saved, germination):
    path, model = saved(germination.to_frame()), "germinated ~ cover + water"
    assert answer("fit", path, model)["df"] == 5
    assert answer("fit", path, ".^2")["g2"] == approx(109.87653)
    slope = ll.fit("germinated ~ cover + score(water)", germination).params.iloc[-1]
    assert answer("fit", path, model, "--rows")["params"]["water"] == approx(slope)


def test_structural_zeros_and_margins(answer):
    found = answer("fit", "titanic", ".^2", "--structural", "Class=Crew,Age=Child")
    assert (found["df"], found["nominal_df"], found["zero_fitted"]) == (10, 10, 0)
    assert answer("fit", "titanic", "Class + Sex", "--factors", "Class,Sex")["df"] == 3


def test_compare(answer):
    (step,) = answer("compare", "ucb_admissions", "[Admit Dept][Gender Dept]", ".^2")["steps"]
    assert (step["g2"], step["df"]) == (approx(1.531232, abs=1e-6), 1)
    steps = answer("compare", "germination", "germinated ~ cover*water")["steps"]
    assert [step["term"] for step in steps] == ["cover", "water", "cover:water"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "absent.csv", "a"], "absent.csv"),
        (["fit", "germination", "covr"], "^^^^"),
        (["fit", "germination", ""], "empty"),
        (["fit", "germination", "cover", "--rows"], "left side"),
        (["fit", "germination", "cover", "--level", "95"], "between 0 and 1"),
        (["fit", "germination", "cover", "--level", "95", "--json"], "between 0 and 1"),
        (["fit", "germination", "cover", "--link", "probit"], "no probit link"),
        (["fit", "germination", "cover", "--reference", "yes"], "factor=level"),
        (["fit", "germination", "cover", "--fixed", "water"], "fixed the margin"),
        (["fit", "germination", "cover", "--structural", "water=1"], "its count is"),
        (["compare", "germination", "cover", ".", "--method", "firth"], "firth"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(arguments, message, run):
    code, out, err = run(*arguments)
    assert (code, out, err.count("Error:")) == (2, "", 1)
    assert message in err


def test_a_console_that_prints_only_ascii():
    done = subprocess.run(
        [sys.executable, "-m", "loglin", "fit", "germination", ".^2", "--fixed", "cover,water"],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        check=True,
    )
    assert b"G2" in done.stdout
    assert b"cover x water" in done.stdout


def test_by_fits_and_tests_each_stratum(run, answer):
    table = ll.datasets.load("ucb_admissions")
    strata = [ll.independence(table.counts.take(k, table.factors.index("Dept"))) for k in range(6)]
    tests = answer("test", "independence", "ucb_admissions", "--by", "Dept")["rows"]
    fits = answer("fit", "ucb_admissions", "Admit + Gender", "--by", "Dept")["rows"]
    for rows in (tests, fits):
        assert [row["Dept"] for row in rows] == [*"ABCDEF"]
        assert [row["g2"] for row in rows] == approx([each.g2 for each in strata])
    code, _, err = run("fit", "ucb_admissions", "Admit + Gender", "--by", "Dept", "--profile")
    assert code == 2 and "--by gives no intervals" in err


def test_one_of_two_columns_of_counts_is_no_weight(run, answer, saved):
    frame = pd.DataFrame({"sex": [*"ffmm"], "dose": [1, 2, 1, 2], "dead": 7, "alive": [5, 6, 8, 9]})
    arguments = ("fit", saved(frame), "sex ~ dose")
    assert "'dead', 'alive' hold counts" in run(*arguments, "--rows")[2]
    assert answer(*arguments, "--rows", "--cases")["nobs"] == 4
    assert answer(*arguments, "--table")["nobs"] == 56


@pytest.mark.filterwarnings("default:The maximum lies at the edge")
def test_a_fit_at_the_edge_warns_and_gives_risk_ratios(run):
    options = ["--link", "log", "--profile", "--exponentiate"]
    status, out, err = run("fit", "budworms", "outcome ~ sex + dose", *options)
    assert status == 0 and "risk ratio" in out
    assert err.startswith("Warning: The maximum lies at the edge")


def test_ordinal_models(run, answer, saved):
    frame = ll.datasets.load("housing").margin("Sat", "Infl", "Cont").to_frame()
    arguments = ("fit", saved(frame), "Sat ~ Infl + Cont", "--order", "Sat=High,Medium,Low")
    arguments += ("--family", "ordinal", "--link", "loglog")
    fit = ll.fit("Sat ~ Infl + Cont", ll.datasets.load("housing"), family="ordinal", link="cloglog")
    assert answer(*arguments)["params"]["Medium|Low"] == approx(-fit.params["Low|Medium"])
    assert answer(*arguments, "--nonparallel", "all")["rank"] == 8
    assert answer(*arguments, "--nonparallel", "Cont")["rank"] == 6
    assert answer(*arguments, "--nonparallel", "Infl,Cont")["rank"] == 8
    models = ("compare", "housing", "Sat ~ Infl", "Sat ~ Infl + Cont", "--family", "ordinal")
    assert answer(*models, "--nonparallel", "Cont")["steps"][0]["df"] == 2
    assert "no term" in run(*models, "--nonparallel", "Type")[2]
    assert answer(*arguments, "--parallel-test")["g2"] == approx(fit.parallel_test().g2)
    assert "gives only tests" in run(*arguments, "--parallel-test", "--profile")[2]


def test_zero_parts_are_fitted_to_the_rows_of_a_file_and_compared(run, answer, folder):
    counts = [0, 0, 0, 0, 0, 0, 3, 4, 5, 6, 2, 4, 0, 0, 7, 3, 5, 4, 6, 0]
    lines = [f"{y},{'ab'[i % 2]},{'uv'[i // 10]}" for i, y in enumerate(counts)]
    (folder / "z.csv").write_text("\n".join(["y,g,h", *lines]))
    fit = answer("fit", "z.csv", "y ~ g", "--hurdle", "~ h")
    assert fit["formula"] == "y ~ g | h"
    assert fit["params"]["zero_Intercept"] == pytest.approx(-0.405465)  # log(4 / 6)
    printed = run("compare", "z.csv", "y ~ g", "y ~ g | 1", "y ~ g | h", "--zero-inflation", "1")[1]
    assert "1: Poisson regression" in printed and "chi-bar-square" in printed
    assert "--hurdle 1" in run("fit", "z.csv", "y ~ g | h")[2]

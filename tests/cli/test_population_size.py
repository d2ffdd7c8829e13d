import json

import pytest


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a,b,count\nyes,yes,20\nyes,no,80\nno,yes,60\n", []),
        ("a,b,count\n1,1,20\n1,0,80\n0,1,60\n0,0,0\n", []),
        ("a,b,count\nyes,yes,20\nyes,no,80\nno,yes,60\nno,no,\n", ["--blank", "count=0"]),
        ("a,b\n" + "1,1\n" * 20 + "1,0\n" * 80 + "0,1\n" * 60, []),
        ("a,b\n" + "x,x\n" * 20 + "x,\n" * 80 + ",x\n" * 60, ["--blank", "no"]),
        ("a,b,count\n1,1,20\n1,2,80\n2,1,60\n", ["--absent", "2"]),
        ("a,b,count\nja,1,20\nja,2,80\nnein,1,60\n", ["--absent", "a=nein,b=2"]),
        (
            "a,b,s,count\n1,1,f,15\n1,0,f,60\n0,1,f,45\n1,1,m,5\n1,0,m,20\n0,1,m,15\n",
            ["--given", "s"],
        ),
    ],
)
def test_files_of_lists(text, options, folder, run):
    (folder / "lists.csv").write_text(text)
    found = json.loads(run("population-size", "lists.csv", "--json", *options))
    assert found["estimate"] == pytest.approx(400)


def test_the_models_are_saved_and_the_profile_drawn(folder, run):
    printed = run("population-size", "casale_diabetes", "-o", "m.csv", "--plot", "p.svg")
    assert "103 more models" in printed
    assert (folder / "m.csv").read_text().count("\n") == 1 + 113
    assert "<svg" in (folder / "p.svg").read_text()

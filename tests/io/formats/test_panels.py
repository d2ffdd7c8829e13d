import pytest

import loglin as ll
from tests.io.samples import read, read_frame

TWO_WAY = """\
. tabulate site result, row chi2

   Kind of |        Outcome
      site | Not cured      Cured |     Total
-----------+----------------------+----------
  Old town |        11      1,023 |     1,034
           |      1.06      98.94 |    100.00
-----------+----------------------+----------
      Port |         7         40 |        47
           |     14.89      85.11 |    100.00
-----------+----------------------+----------
     Total |        18      1,063 |     1,081
           |      1.67      98.33 |    100.00

          Pearson chi2(1) =  52.5118   Pr = 0.000
"""
ONE_WAY = """\
       site |      Freq.     Percent        Cum.
------------+-----------------------------------
   Old town |         34       41.98       41.98
       Port |         47       58.02      100.00
------------+-----------------------------------
      Total |         81      100.00
"""


@pytest.mark.parametrize("percentages", [True, False])
def test_a_two_way_table(percentages):
    lines = [x for x in TWO_WAY.splitlines() if percentages or not x.endswith("100.00")]
    table = read("\n".join(lines))
    assert table.counts.tolist() == [[11, 1023], [7, 40]]
    assert dict(table.levels) == {
        "Kind of site": ("Old town", "Port"),
        "Outcome": ("Not cured", "Cured"),
    }


def test_a_one_way_table():
    assert read(ONE_WAY).counts.tolist() == [34, 47]


def test_a_blank_cell_keeps_its_column():
    text = (
        "   a |    u     v     w\n-----+-----------------\n"
        "   x |   11    23     5\n   y |    7          40\n"
    )
    assert read(text).counts.tolist() == [[11, 23, 5], [7, 0, 40]]


@pytest.mark.parametrize(
    "percentages",
    [
        (30, 20, 50, 10, 40, 50, 40, 60, 100),
        (60, 40, 100, 20, 80, 100, 40, 60, 100),
        (75, 30, 50, 25, 70, 50, 100, 100, 100),
    ],
    ids=["cell", "row", "column"],
)
def test_whole_percentages_are_no_counts(percentages):
    text = "    a |      u       v |  Total\n------+----------------+-------\n" + "".join(
        f"{label:>5} | {{0[{i}]:6{{1}}}}  {{0[{i + 1}]:6{{1}}}} | {{0[{i + 2}]:6{{1}}}}\n"
        for label, i in (("x", 0), ("y", 3), ("Total", 6))
    )
    with pytest.raises(ll.DataError, match="add up as percentages"):
        read(text.format(percentages, ".2f"))
    assert "count" not in read_frame(text.format(percentages, ".2f"))
    assert read(text.format((30, 20, 50, 10, 40, 50, 40, 60, 100), "d")).total == 100

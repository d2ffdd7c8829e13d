import pytest

from tests.io.samples import read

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

"""Finding the row of the names.

In a plain file it is the first row. Otherwise it is the first row as wide as the data, unless a
likelier one follows; or, if that row only groups the columns, the row that divides those groups.
"""

from itertools import dropwhile

from loglin.io.layout import vocabulary
from loglin.io.layout.grid import EDGE_ROWS, CellGrid, filled_width, stands_for_number
from loglin.io.layout.header.names_or_data import are_counts, is_data
from loglin.io.layout.header.structure import count_descriptions, is_upper_header, names_row_labels
from loglin.io.layout.header.surveys import survey_header
from loglin.io.layout.number_formats import is_number, is_placeholder, means_missing

_MOST_FULL_TITLES = 7
"""How many rows as wide as the data may come before the names."""
_SENTENCE_WORDS = 10
"""A row with more words than this, over one column of numbers, is a sentence with commas."""
_COMMENTS = ("# ", "sep=", "```")


def guess_header_row(grid: CellGrid) -> tuple[int, bool | None]:
    """The row of the names or else the first of the data; and whether it is names, if known."""
    if survey_header(grid) or _is_described(grid):
        return 0, True
    first = last = first_full_row(grid)
    while last + 2 < grid.bottom and _divides_groups(grid, last + 1):
        last += 1
    if last > first:
        return last, True
    data = is_data(grid, first)
    return first, None if data is None else not data


def names_above(grid: CellGrid, row: int, skip: int) -> int:
    """The row of the names, if the guessed `row` may be one of those to `skip`, such as units."""
    for _ in range(min(skip, row)):
        above = grid.cells[row - 1][grid.left + 1 : grid.right]
        if not above or not all(above) or len(set(above)) < len(above) or grid.gap_after(row - 1):
            break
        row -= 1
    return row


def first_full_row(grid: CellGrid) -> int:
    """The first row as wide as the data, unless a likelier header follows it."""
    if _is_plain(grid) or _is_described(grid):
        return 0
    full = [i for i in range(min(grid.top + EDGE_ROWS, grid.bottom)) if _is_full(grid, i)]
    if len(grid.columns) == 2 and grid.bottom > 1 and [j for j, _ in grid.filled(0)] == [1]:
        full.insert(0, 0)  # A Series: an unnamed index, and one name.
    best, *later = full or [0]
    for i in later[:_MOST_FULL_TITLES]:
        if i + 1 < grid.bottom and (_follows_titles(grid, i, best) or _is_likelier(grid, i, best)):
            best = i
        elif is_data(grid, i) and not grid.gap_after(i):
            break
    return best


def _is_described(grid: CellGrid) -> bool:
    """Whether the first row is names, over rows such as units that might pass for them."""
    return bool(grid.words_over_numbers(0)) and count_descriptions(grid, 0) > 0


def _is_plain(grid: CellGrid) -> bool:
    """Whether the first row names every column, and the second is nothing but data."""
    if grid.bottom < 3 or grid.gap_after(0) or grid.gap_after(1) or not _is_full(grid, 0):
        return False
    names = grid.cells[0][grid.left : grid.right]
    if not all(names[1:]) or len(grid.rows[0][1]) != len(grid.rows[1][1]):
        return False
    words = grid.words_over_numbers(1)
    if len(words) != 1 or vocabulary.COUNT.fullmatch(words[0]):
        return not words
    # One word among the numbers is a bad cell, unless its labels are new too, in columns whose
    # labels repeat, or the row above it reads like a title.
    is_title = " " in "".join(names) and sum(grid.numeric) == 1
    return grid.recurs(1) or not (is_title or len(grid.repetitive_columns()) > 1)


def _is_full(grid: CellGrid, i: int) -> bool:
    """Whether a row reaches the last column, and is no comment, sentence or merged title."""
    row, span, last = grid.cells[i], len(grid.columns), grid.right - 1
    if row[0].startswith(_COMMENTS) and i + 2 < grid.bottom:
        return False
    if span == 1:
        is_sentence = len(grid.filled(i)) > 1 and " ".join(row).count(" ") >= _SENTENCE_WORDS
        return filled_width(row) > last and not (is_sentence and grid.numeric[last])
    # The names may stop one short: R gives its row names no heading, and flags have none.
    may_be_short = span > 2 and (all(row[grid.left : last]) or grid.holds_flags(last))
    is_merged = len(set(row) - {""}) == 1 and not is_number(row[last])
    return filled_width(row) >= (last if may_be_short else grid.right) and not is_merged


def _follows_titles(grid: CellGrid, i: int, earlier: int) -> bool:
    """Whether a row of words comes after titles, of which the `earlier` held the delimiter."""
    has_title_between = any(len(grid.filled(k)) == 1 for k in range(earlier + 1, i))
    return (
        has_title_between
        and len(grid.words_over_numbers(i)) > 1
        and not any(map(grid.could_be_data, range(earlier, i + 1)))
    )


def _is_likelier(grid: CellGrid, i: int, earlier: int) -> bool:
    """Whether a row has a new word over every column, and is more like names than the `earlier`."""
    row, set_off = grid.cells[i][grid.left : grid.right], grid.gap_after(i - 1)
    if not all(row[1:]) or grid.recurs(i):
        return False
    if any(stands_for_number(cell) or means_missing(cell) for cell in row if cell):
        return False
    if not set_off and any(map(grid.recurs, range(earlier, i))):
        return False  # The data have begun.
    if any(grid.numeric[grid.left : grid.right]):
        return set_off or i == earlier + 1 or not is_data(grid, earlier)
    # With no numbers to go by, new words stand out only in columns whose labels repeat.
    repetitive = len(grid.repetitive_columns())
    if set_off:
        return repetitive > 0
    return repetitive > 1 and len(grid.filled(earlier)) != len(row)


def _divides_groups(grid: CellGrid, i: int) -> bool:
    """Whether the row above groups the columns of numbers, and this one labels them in turn."""
    row, above = grid.cells[i], grid.cells[i - 1]
    numeric = [j for j in grid.columns[1:] if grid.numeric[j]]
    groups, labels = [above[j] for j in numeric], [row[j] for j in numeric if row[j]]
    # The heading of the totals may stand higher, beside the name of the factor across.
    higher = grid.cells[max(i - 2, 0)]
    own = [above[j] for j in numeric if above[j] or not vocabulary.is_total(higher[j])]
    names_each_column = len(set(own) - {""}) == len(own)
    if names_each_column or len(labels) < 2 or names_row_labels(grid, i):
        return False
    if i > 1 and is_number(groups[0]) and not is_upper_header(grid, i - 1):
        return False
    if not any(map(stands_for_number, labels)) and not all(map(is_placeholder, labels)):
        return True
    # Numbers are labels only if each group has the same ones, and not if they might be counts.
    if all(map(is_number, filter(None, groups))) and above[grid.left]:
        return False
    headed = list(dropwhile(lambda group: not group, groups))  # Labels may be numbers too.
    if len(set(headed) - {""}) == len(headed) > 1:
        return False
    named = {group for group in groups if group and not vocabulary.is_total(group)}
    seldom_repeat = 2 * len(set(labels)) > len(labels) + 1
    if len(named) > 1 and seldom_repeat and are_counts(labels):
        return False
    shares_corner = row[grid.left] in ("", above[grid.left]) or not above[grid.left]
    return shares_corner or names_row_labels(grid, i + 1)

"""``loglin rake``: adjust a table, or weight the rows of a file, to given margins."""

from collections.abc import Sequence
from typing import Annotated, Any

from loglin.cli.output import Output, protect_also
from loglin.cli.parameters import Flag, Option
from loglin.cli.source import Source, split
from loglin.errors import LoglinError, listing
from loglin.io.formats.files import find_paths
from loglin.io.reader import read, read_frame
from loglin.multiway.raking.given import is_stacked
from loglin.multiway.raking.rows import rake_rows
from loglin.multiway.raking.tables import rake_table
from loglin.table.counting import is_numeric
from loglin.table.labels import check_distinct
from loglin.table.table import Table

_MARGIN = "Targets by label; or A=60,40, in the levels' order; or a file of them. May be repeated."


def rake(
    *,
    source: Source,
    margin: Annotated[list[str], Option("A=x:60,y:40", _MARGIN)],
    total: Annotated[float | None, Option("NUMBER", "Scale every margin to this total.")] = None,
    rows: Annotated[bool, Flag("Weight each row. --output saves the rows and weights.")] = False,
    weights: Annotated[
        str | None, Option("COLUMN", "The weights to start from. Implies --rows.")
    ] = None,
    incomplete: Annotated[
        str | None, Option("WHAT", "Rows that lack a label: error, drop or keep. Implies --rows.")
    ] = None,
    output: Output,
) -> None:
    """Rake a table, or the weights of rows, to given margins.

    A file of targets holds a table of one factor or more, or else three columns: factor, level and
    target. If it does not name its factors as FILE does, write --margin A,B=PATH.

    \b
    Examples:
      loglin rake snakes --margin mimic=yes:150,no:150 --margin density=100,100,100
      loglin rake housing --margin Cont=Low:50,High:50 --total 2000 -o raked.csv
    """
    if not (rows or weights or incomplete):
        table = source.table()
        output.show(rake_table(table, [_margin(each, table.factors) for each in margin], total))
        return
    if source.factors or source.structural:
        raise LoglinError("--factors and --structural describe a table, not rows. Leave them out.")
    frame = source.data.frame
    start = weights or (False if source.cases else source.count)
    margins = [_margin(each, list(frame)) for each in margin]
    output.show(rake_rows(frame, margins, total, start, incomplete or "error"))


def _margin(text: str, factors: Sequence[str]) -> Any:
    if find_paths(text):
        return _naming_its_factors(text, factors)
    name, _, rest = text.partition("=")
    if rest and ":" not in rest[2:] and find_paths(rest):
        return {tuple(split([name])): _from_file(rest, factors)}
    parts = [part.rpartition(":") for part in split([rest])]
    if len({colon for _, colon, _ in parts}) != 1 or any("=" in value for _, _, value in parts):
        raise LoglinError(
            f"--margin {text} is no file, and no list of targets. Write it as sex=f:52,m:48."
        )
    labels = [label.strip() for label, _, _ in parts]
    targets = [value.removesuffix("%") for _, _, value in parts]
    if not parts[0][1]:
        return {name.strip(): targets}
    check_distinct(labels, f"the labels of --margin {name}")
    return {name.strip(): dict(zip(labels, targets, strict=True))}


def _naming_its_factors(path: str, factors: Sequence[str]) -> Any:
    found = _from_file(path, factors)
    if isinstance(found, Table) and (unknown := [f for f in found.factors if f not in factors]):
        raise LoglinError(
            f"{path} has targets for {listing(unknown)}, and the data have {listing(factors)}. Say "
            f"which factors it is for, in its own order, as --margin A,B={path}."
        )
    return found


def _from_file(path: str, factors: Sequence[str]) -> Any:
    """A list of targets, which may be shares; or else the table that the file holds or counts."""
    protect_also(find_paths(path))
    frame = read_frame(path)
    others = [name for name in frame if name not in factors]
    is_list = any(is_numeric(frame[name].dtype) for name in others) and frame.shape[1] == 2
    is_list |= len(others) == 1 and is_numeric(frame[others[0]].dtype)
    return frame if is_list or is_stacked(frame, factors) else read(path)

"""Choosing the source for a file's format. A format's library is imported only when needed."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from loglin.errors import DataError
from loglin.io.formats.files import InputFile
from loglin.io.layout.region import Place, find_region
from loglin.io.layout.row_source import RowSource
from loglin.io.layout.sheet import Sheet
from loglin.io.options import ReadOptions
from loglin.io.sources.multiple_files import ConcatenatedFiles, HivePartition
from loglin.io.sources.text import TextSource
from loglin.results.words import joined


def open_source(files: list[InputFile], name: str, options: ReadOptions) -> RowSource:
    formats = {file.format for file in files}
    if len(formats) > 1:
        raise DataError(
            f"There is a mixture of {joined(sorted(formats))} among {name}. Give a pattern that "
            "matches one kind, such as 'folder/*.csv'."
        )
    if options.sheet is not None and not formats <= {"workbook", "r"}:
        raise DataError(f"There are no sheets in {name}, which is no workbook. Leave sheet= out.")
    for keyword in () if formats <= {"text", "workbook"} else ("cell_range", "skip", "footer"):
        if getattr(options, keyword):
            raise DataError(f"{name} has no titles or footnotes to skip. Leave {keyword}= out.")
    if formats == {"parquet"}:
        from loglin.io.sources.parquet import ParquetSource

        return ParquetSource(files, name)
    parts = [_open_file(file, options) for file in files]
    parts = [HivePartition(p, f.keys) if f.keys else p for p, f in zip(parts, files, strict=True)]
    return ConcatenatedFiles(parts, [file.name for file in files]) if len(parts) > 1 else parts[0]


def _open_file(file: InputFile, options: ReadOptions) -> RowSource:
    if file.format == "text":
        with _collector_paused():
            return TextSource(file, options)
    if file.format == "workbook":
        from loglin.io.formats.workbooks import read_workbook

        rows, notes = read_workbook(file, options.sheet, options.cell_range)
        region = find_region(Place(file.name, "row"), rows, options)
        return RowSource(region.sheet(region.body(rows), notes))
    if file.format == "r":
        from loglin.io.formats.r_data import read_r_data

        frame, notes = read_r_data(file, options)
        return RowSource(Sheet(frame, list(frame), notes=notes))
    from loglin.io.formats.statistical import read_statistical

    frame, notes = read_statistical(file, options)
    return RowSource(Sheet(frame, list(frame), notes=notes))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """The first rows make thousands of lists and no cycles, so a search for cycles is time lost."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()

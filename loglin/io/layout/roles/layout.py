"""The roles that a file's columns were found to have."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Layout:
    """The roles of a file's columns, by name."""

    labels: list[str]
    counts: list[str] = field(default_factory=list)
    """Empty for cases, one for cells, and more for a cross-tabulation."""
    trials: str | None = None
    """The column that the one column of counts is out of: itself, if it is written as 12/35."""
    is_pivot: bool = False
    """Whether the header itself shows a cross-tabulation, so that the rows can be nothing else."""
    blank: list[str] = field(default_factory=list)
    """The columns that were left out because they hold little or nothing."""
    markers: list[str] = field(default_factory=list)
    """Those of the blank columns that may mark rows as totals."""
    missing_cases: list[tuple[object, ...]] = field(default_factory=list)
    """The labels of the rows that count the cases which the file itself declares missing."""
    tick_boxes: list[str] = field(default_factory=list)
    """The columns that hold one label or else a blank."""
    left_out: list[str] = field(default_factory=list)
    """The columns that have no role, as phrases."""
    identifiers: list[str] = field(default_factory=list)
    """The columns that were left out because their values do not repeat."""
    aliases: dict[str, str] = field(default_factory=dict)
    """The columns that were left out because they repeat another, and that other."""
    warnings: list[str] = field(default_factory=list)

    @property
    def numeric(self) -> list[str]:
        return list(dict.fromkeys([*self.counts, self.trials] if self.trials else self.counts))

    @property
    def is_wide(self) -> bool:
        """Whether each row holds several cells."""
        return len(self.counts) > 1 or self.trials is not None

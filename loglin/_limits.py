"""Sizes past which loglin refuses work, before it takes the memory."""

from dataclasses import dataclass

from loglin.errors import LimitError


@dataclass(slots=True)
class Limits:
    """Assign to an attribute of `loglin.limits` to raise or lower that limit.

    Attributes
    ----------
    cells : int
        Cells in a table.
    levels : int
        Levels of one factor that is counted from records.
    terms : int
        Terms in an expanded formula.
    parameters : int
        Parameters in any step that needs a parameters × parameters matrix: standard errors,
        leverages, ranks, and every fit but that of a hierarchical model to a table. The levels of
        a regression's largest factor are not counted, if it is eliminated.
    entries : int
        Numbers stored in a model matrix or a whole analysis, or drawn by a simulation.
    work : int
        Steps of an exact test, past which it simulates or refuses.

    Examples
    --------
    >>> import loglin as ll
    >>> ll.limits.parameters
    8000
    >>> ll.limits.parameters = 20_000
    >>> ll.limits.parameters = 8_000
    """

    cells: int = 2**26
    levels: int = 100_000
    terms: int = 2**17
    parameters: int = 8_000
    entries: int = 2**28
    work: int = 2**31


limits = Limits()


def check_limit(name: str, size: int, what: str, remedy: str) -> None:
    """Raise `LimitError` if `size` exceeds the limit called `name`.

    `what` is the subject of the message, and `remedy` is advice without its full stop.
    """
    limit = getattr(limits, name)
    if size > limit:
        shown = f"{size:,}" if size < 10**18 else f"over 10^{int(size.bit_length() * 0.301) - 1}"
        raise LimitError(
            f"{what} needs {shown} {name}, and the limit is {limit:,}. "
            f"{remedy}, or raise loglin.limits.{name} if there is memory for it."
        )

"""The formula of a model, with the zero part that its text or its options give."""

from collections.abc import Collection, Sequence

from loglin.errors import ModelError
from loglin.formula.parser import find_bars, left_side, parse, parse_zero_part
from loglin.formula.terms import Formula
from loglin.formula.two_parts import TwoPartFormula
from loglin.models.options import Options


def model_formula(
    text: str,
    columns: Sequence[str],
    options: Options,
    base: Formula | None = None,
    reserved: Collection[str] = (),
    *,
    on_rows: bool = False,
) -> Formula:
    """A zero part that is not written is that of `base`, or else an intercept."""
    keyword = options.zero_part
    if keyword is None and isinstance(base, TwoPartFormula):
        base = base.count
    formula = parse(
        text,
        columns,
        reserved=reserved,
        env=options.env,
        base=base,
        on_rows=on_rows,
        two_parts=keyword is not None,
    )
    if keyword is None:
        return formula
    given = getattr(options, keyword)
    if isinstance(formula, TwoPartFormula):
        if given is not True:
            raise ModelError(
                f"The zero part is given twice: after the bar, and as {keyword}={given!r}. "
                f"Leave out one; with a bar, write {keyword}=True."
            )
        zero = formula.zero
        formula = formula.count
    elif given is True:
        zero = base.zero if isinstance(base, TwoPartFormula) else Formula((), {})
    elif left := left_side(given):
        raise left.error(f'{keyword}= takes only a right side, as in "~ a + b". Remove this.')
    elif bars := find_bars(given, columns):
        raise bars[0].error(f"{keyword}= takes one right side. For a logical or, write I(a | b).")
    else:
        zero = parse_zero_part(given, columns, formula, options.env)
    if not (zero.intercept or zero.terms or zero.offsets):
        raise ModelError(
            "The zero part is empty, which would hold its probability at ½. For an intercept "
            f"alone, write 1; for the plain count model, leave out {keyword}=."
        )
    return TwoPartFormula.of(formula, zero)

"""The formula of a model, with the zero part that its text or its options give."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from loglin.errors import ModelError
from loglin.formula.parser import left_side, parse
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

    def read(text: str, base: Formula | None, two_parts: bool = False) -> Formula:
        return parse(
            text,
            columns,
            reserved=reserved,
            env=options.env,
            base=base,
            on_rows=on_rows,
            two_parts=two_parts,
        )

    if (keyword := options.zero_part) is None:
        return read(text, base.count if isinstance(base, TwoPartFormula) else base)
    formula, given = read(text, base, two_parts=True), getattr(options, keyword)
    if isinstance(formula, TwoPartFormula):
        if given is not True:
            raise ModelError(
                f"The zero part is given twice: after the bar, and as {keyword}={given!r}. "
                f"Leave out one; with a bar, write {keyword}=True."
            )
        return formula
    before = base.zero if isinstance(base, TwoPartFormula) else None
    if given is True:
        return TwoPartFormula.of(formula, before or Formula((), {}))
    if left := left_side(given):
        raise left.error(f'{keyword}= takes only a right side, as in "~ a + b". Remove this.')
    zero = read(given, before or replace(formula, offsets=()), two_parts=True)
    if isinstance(zero, TwoPartFormula):
        raise ModelError(f"{keyword}= takes one right side. For a logical or, write I(a | b).")
    return TwoPartFormula.of(formula, zero)

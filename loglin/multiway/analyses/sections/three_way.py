"""The printed sections of a three-way analysis."""

from loglin.models.comparison.compare import model_grid
from loglin.multiway.analyses.findings.three_way import ThreeWayTests
from loglin.multiway.analyses.sections.base import Section
from loglin.multiway.analyses.sections.pairs import odds_ratio_blocks, pairs_grid
from loglin.multiway.analyses.sentences.three_way import choice_rule, meaning
from loglin.results.blocks import Block, Grid, Paragraph

_PAIRS_KEY = (
    "Statistics with no other name are G². The partial and CMH tests look for an association "
    "common to all levels of the third factor; the conditional test, for any at all."
)


def sections(tests: ThreeWayTests) -> list[Section]:
    return [
        _models(tests),
        Section("Association of each pair", [pairs_grid(tests.pairs), Paragraph(_PAIRS_KEY)]),
        *(
            Section(f"Odds ratios of {' and '.join(pair.factors)}", odds_ratio_blocks(pair))
            for pair in tests.pairs_of_interest
            if pair.common_odds_ratio
        ),
    ]


def _models(tests: ThreeWayTests) -> Section:
    """The nine models by number, with a star on the chosen one."""
    names, meanings, logits = [], [], []
    for number, model in enumerate(tests.candidates, 1):
        star = "*" if model is tests.chosen else " "
        names.append(f"{number}{star} {model.fit.formula}")
        meanings.append([str(number), model.kind, meaning(model)])
        if model.logit:
            logits.append([str(number), model.logit])
    blocks: list[Block] = [
        model_grid(names, [model.fit for model in tests.candidates]),
        Grid(["", "Kind", "Meaning"], meanings, left=(0, 1, 2)),
    ]
    if logits:
        blocks.append(Grid(["", "Equivalent logit model"], logits, left=(0, 1)))
    return Section("Models", [*blocks, Paragraph(f"* {choice_rule(tests)}")])

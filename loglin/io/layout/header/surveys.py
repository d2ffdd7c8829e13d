"""The extra rows that survey tools write under the names of the columns."""

from loglin.io.layout.grid import CellGrid

_MONKEY_KINDS = frozenset({"Response", "Open-Ended Response"})
_QUALTRICS_IDS = frozenset({"responseid", "response id", "v1"})


def survey_header(grid: CellGrid) -> tuple[list[str], int] | None:
    """The names in a survey tool's export and the number of rows under them, if it is one."""
    if len(grid.cells) < 3:
        return None
    names, second, third = grid.cells[:3]
    for extra, row in enumerate((second, third), 1):
        if all(cell.startswith('{"ImportId"') for cell in row if cell):
            return names, extra
    pairs = zip(map(str.casefold, names), map(str.casefold, second), strict=True)
    if any(set(pair) <= _QUALTRICS_IDS for pair in pairs):
        return names, 1
    kinds = [j for j, cell in enumerate(second) if cell in _MONKEY_KINDS]
    marked = bool(kinds) and all(grid.frequencies[j][second[j]] == 1 and names[j] for j in kinds)
    respondents = names[0].casefold().replace(" ", "") == "respondentid" and not second[0]
    if (marked and not any(grid.numeric[j] and second[j].isdecimal() for j in grid.columns)) or (
        respondents and third[0]
    ):
        return _with_choices(names, second), 1
    return None


def _with_choices(questions: list[str], choices: list[str]) -> list[str]:
    """SurveyMonkey writes a question over the first of its columns, and a choice under each."""
    names, question = [], ""
    for written, choice in zip(questions, choices, strict=True):
        question = written or question
        is_choice = choice and choice not in _MONKEY_KINDS
        names.append(f"{question} - {choice}" if is_choice else written)
    return names

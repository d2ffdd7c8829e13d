"""Telling from their names that some columns are the levels of one factor."""

import re
from collections.abc import Sequence

from loglin.io.layout import vocabulary
from loglin.table.scales import order_from_labels

_FACTORS = (
    r"yes|no|maybe|ja|nein|nee|oui|non|s[ií]|sim|não",
    r"(fe)?male|(wo)?men|boy|girl|[mf]|non.?binary|männer|frauen|homme|femme|hombre|mujeres",
    r"young(er)?|old(er)?|middle.?aged|elderly|adult|child(ren)?|juvenile|infant|teen(ager)?|senior",
    r"married|single|widowed|divorced|separated|cohabiting|never married",
    r"white|black|asian|hispanic|latino|mixed|red|blue|green|brown|hazel|yellow|gr[ae]y|blonde?",
    r"(un|self.?)?employed|retired|student|inactive|(full|part).?time",
    r"own(er|ed)?|rent(er|ed)?|mortgage|tenant",
    r"car|bus|bike|bicycle|cycle|walk|foot|train|rail|tram|metro|subway|taxi|air|plane|ferry",
    r"urban|rural|suburb(an)?|city|town|village",
    r"(north|south)?[ -]?(east|west)?|central",
    r"public|private|domestic|foreign",
    r"democrat|republican|independent|liberal|moderate|conservative|labour|left|right|cent(re|er)",
    r"catholic|protestant|christian|jewish|muslim|hindu|buddhist",
    r"for|against|favou?r|oppose|support|(dis)?agree|(dis)?approve|neutral|abstain",
    r"(non|ex|never|former|current).?smoker|smoker|never|former|current",
    r"drug|placebo|treatment|control|(un)?treated|vaccine|active|sham|intervention",
    r"case|patient|control",
    r"sick|ill|well|healthy|diseased?|cured|improved|better|worse|same|unchanged|dead|alive|died"
    r"|death|survived|survivor|recovered|relapsed",
    r"mild|moderate|severe|(ab)?normal|benign|malignant",
    r"low|mid|medium|high|small|large|short|long|early|late",
    r"good|fair|bad|poor|defective|ok|accepted|rejected",
    r"won|lost|drawn?|win|loss(es)?|tied?|hit|miss(es)?|head|tail|home|away",
    r"before|after|pre|post",
    r"day|night|morning|afternoon|evening|weekday|weekend|spring|summer|autumn|fall|winter",
    r"stayed|moved|left",
    r"cat|dog|bird|fish|horse|cattle|sheep|goat|pig",
)
"""The common levels of everyday factors, in the singular. Two of different factors may overlap,
as adults and smokers do."""
_ANY_FACTOR = rf"other|none|neither|{vocabulary.THIRD_ANSWER.pattern}"
_LEVELS = [
    re.compile(rf"(?:not |still )?(?:{levels}|{_ANY_FACTOR})s?", re.IGNORECASE)
    for levels in _FACTORS
]
_NUMBERING = re.compile(r"\d+|\b[A-Z]\b|\b[IV]+\b")


def are_levels(names: Sequence[str]) -> bool:
    """Whether names are such as yes and no, bus and car, u and v, or Drug A and Drug B."""
    if not all(names):
        return False
    if len(names) == 2 and vocabulary.are_success_and_failure(*names):
        return True
    if any(all(map(levels.fullmatch, names)) for levels in _LEVELS):
        return True
    if all(len(name) == 1 for name in names):
        letters = sorted(map(ord, names))
        return letters[-1] - letters[0] == len(letters) - 1 and names[-1] not in "nN"
    stems = {_NUMBERING.sub("", name) for name in names}
    return len(stems) == 1 or order_from_labels(tuple(names)) is not None

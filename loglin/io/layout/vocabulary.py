"""What the names of columns, and some labels, usually mean."""

import re
from collections.abc import Collection, Iterable
from itertools import filterfalse

from loglin.table.counting import COUNT_NAMES


def _pattern(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


COUNT = _pattern(
    "|".join(sorted(COUNT_NAMES))
    + r"|freq\.|frequencies|_freq_|cnt|tally|effectifs?|anzahl|häufigkeit|aantal|antal"
    r"|frecuencia|recuento|frequenza|conteggio"
    r"|frequência|contagem|liczba|count[ _]?\(.*\)|count_star\(\)|count of .+"
)
MAYBE_COUNT = _pattern(r"weights?|wt|wgt|w|cases|number|num|total|observed|obs|value|people|amount")
COUNTED = _pattern(
    r"(.*[ _.])?(n|no|nr|num|number|counts?|freq|frequency|total|obs|observed|people|children"
    r"|(wo)?men)([ _.(].*)?|.*(count|freq)|#.*"
)
"""Names that say that something was counted, though not that it was the cases."""
COUNTABLE = _pattern(
    r"(.*[ _.])?((person|individual|patient|subject|participant|respondent|student|pupil|worker"
    r"|employee|resident|voter|customer|client|user|member|visitor|passenger|driver|applicant|adult"
    r"|infant|boy|girl|male|female|smoker|survivor|victim|household|familie|couple|firm|school"
    r"|animal|bird|insect|beetle|larvae?|plant|tree|seed|seedling|egg|nest|colonie|cell|specimen"
    r"|birth|fatalitie|injurie|casualtie|accident|crashe|incident|fall|infection|admission|visit"
    r"|call|claim|complaint|crime|arrest|offence|defect|fault|error|failure|vote|response|answer"
    r"|replie|order|click|item|record|observation|occurrence|sighting)s"
    r"|mice|fish|larvae|seen|found|caught|sold|born|counted|recorded|reported|admitted)"
)
"""Things that are counted one by one. Any other plural may be a unit, such as volts or acres."""
TRIALS = _pattern(r"n|total|trials|tested|exposed|size|attempts|population|(n[ _])?at[ _]risk")
MAYBE_TRIALS = _pattern(
    r"(n[ _.]?|no\.? of |number of )?(patients|subjects|participants|seeds|sown|examined|sampled"
    r"|sample[ _.]?size|enrolled|applicants|holders|births|pop|trials|tested|total|tries|shots"
    r"|attempted|treated|planted|screened|invited|eligible|surveyed|respondents|inspected|asked"
    r"|randomi[sz]ed|denominator|denom|out[ _.]?of|base|games|played|at[ _.]?bats|placed"
    r"|applications|(litter|group|clutch|batch|brood)[ _.]?size)"
    r"|(?-i:T)|total[ _.].+|.+[ _.](total|population|attempts)"
)
EXPOSURE = _pattern(
    r"(.*[ _.])?(exposure|offset|service|(risk|person|patient)[ _.-]?(time|years|months|days)"
    r"|follow[ _.-]?up|duration|hours|weeks|miles|km|mileage|area|effort|population"
    r"|bevölkerung|einwohner|población|popolazione|habitants)"
)
SAMPLING_WEIGHT = _pattern(
    r"(per|hh|fam|final|fnl|samp|svy|_llcp)_?(wt|wgt)|(sampl(e|ing)|survey|design|final|person"
    r"|household|post.?strat\w*|svy)[ _.]?(weights?|wt|wgt)|[pd]weight|anweight|pspwght|p?wgtp"
    r"|wt(mec|int)\w+|wtfinl|wtssall|wtssps|wtfa\w*"
)
EVENTS = _pattern(
    r"(n[ _.]?)?(dead|died|deaths|killed|events|success(es)?|germinated|infected|cured|survived"
    r"|alive|positives?|responders|affected|cases|yes)"
)
THIRD_ANSWER = _pattern(r"maybe|unknown|unsure|undecided|missing|other|refused|don.?t know|dk")
LABELS_BESIDE_N = frozenset("YSJOM")
"""Labels that make a column N a label too: yes in several languages, and a blood group."""
PERCENT = _pattern(
    r".*%.*|(.*[ _.])?(percent(age)?|pct|share|prop(ortion)?|cum(ulative)?)([ _.].*)?"
)
VALID_PERCENT = _pattern(r"valid[ _.]?(percent|pct|%)|% valid|gültige prozente|\w+ (válido|valide)")
VALID = _pattern(r"valid[eio]?|válidos?|gültig|geldig")
MISSING = _pattern(r"missing|fehlend|perdidos?|manquante?|mancant[ei]|omisso|ausente|ontbrekend")
"""The two sections of SPSS's tables of frequencies."""
ROW_LABELS = _pattern(
    r"row labels|zeilenbeschriftungen|étiquettes de lignes|etiquetas de fila|etichette di riga"
)
"""The corner of Excel's pivot tables."""
_UNIT = (
    r"[kcmnµμu]?(?:[gmlLsVW]|mol|Pa|Hz|J)[23²³]?|d[lL]|hPa|ha|mmHg|[°º]? ?[CF]|deg ?[CF]|K|pp[mb]|%"
    r"|kcal|bpm|lbs?|oz|ft|h|(?:sec|min|hr|hour|day|week|month|yr|year)s?|[$€£]|USD|EUR|GBP"
)
UNIT = re.compile(rf"[(\[]?(?:{_UNIT})(?:/(?:{_UNIT}))*[)\]]?")
MEASUREMENT = _pattern(
    r"(.*[ _.])?(age|year|score|dose|height|length|income|salary|time|temp(erature)?|rating|grade"
    r"|mean|sd|rate|price|bmi|exposure|years|days|months|p\.?y(ea)?rs|expected|fitted"
    r"|yield|cost|conc(entration)?|speed|distance|width|depth|volume|mass|pressure)([ _.(].*)?"
    r"|\w+(yield|height|length|income|price|score)"
)
IDENTIFIER = _pattern(
    r"(.*[ _.-])?(id|uuid)|id[ _.-].*|.*(?-i:[a-z](ID|Id))|(case|subj|resp|row|patient)_?id"
    r"|(case|subject|patient|respondent|participant|record|row|serial)[ _.]?(no\.?|number|num|#)"
)
ROW_NUMBER = _pattern(
    r"|#|\.\.\.1|unnamed: ?0|x|v1|index|__index_level_0__|row(names?)?|obs|no\.?|nr\.?|number"
    r"|case|subject|patient|respondent|participant|record|code"
)
AUTO_GENERATED = _pattern(r"|\.\.\.1|unnamed: ?0(\.\d)?|__index_level_0__")
"""What programs call a column that had no name."""
INDEX = _pattern(rf"{AUTO_GENERATED.pattern}|index|rownames")
"""The row names of pandas or R, which stay with their rows through sorting and sampling."""

_TOTAL_WORDS = (
    r"totals?|sub-?totals?|grand total|overall total|total general|gesamt(ergebnis)?|insgesamt"
)
_TOTAL_WORDS += r"|totale|totaal|totalt|total général|итого|всего|合計|合计"
TOTAL = _pattern(rf"(?:{_TOTAL_WORDS})[:.]?(?: ?\(.*\))?|(?:row|column|col)[ _.]totals?")
MAYBE_TOTAL = _pattern(
    r"\(?all\)?|((row|column|col)[ _.])?sums?|[Σ∑]|summe|suma|somme|overall|ensemble|combined|both"
    r"|marginal|all (\w+s|people)"
)
STATISTIC = _pattern(
    r"%( (within|of) .*)?|(row|column|col|total) (%|percent|pct)|expected (count|frequency)"
    r"|(std\.|standardized|adjusted) residual|(pearson )?chi.?squared?|p.?value"
)
"""Labels of the rows that a package prints among the counts."""
STATISTIC_COLUMN = _pattern(
    r"p([ _.-]?val(ue)?)?[ *†‡]*|sig\.?|significance|[χx][2²]|chi.?squared?|.*\d% ?ci\b.*"
    r"|odds ratio|relative risk"
)
"""Headings of the tests and estimates that a paper prints beside the counts."""
CODE_SUFFIX = _pattern(r"[ _.]?\(?(codes?|labels?|names?|id|desc(ription)?)\)?")
"""What is added to a column's name for a second column of the same levels."""
SYNONYMS = (
    ("yes", "y", "true"),
    ("no", "n", "false"),
    ("male", "m", "man", "males", "men"),
    ("female", "f", "woman", "females", "women"),
    ("positive", "pos"),
    ("negative", "neg"),
)
MAYBE_STATISTIC = _pattern(r"mean|average|expected|residual|percent(age)?|p")
SUBTOTAL = _pattern(r"(?P<after>.+) (?:sub)?total|(?:sub)?total,? (?:for )?(?P<before>.+)")

_WORD_WITH_DIGIT = re.compile(r"[^ (0-9]*+[0-9][^ (]*")

_OUTCOMES = (
    ("success", "failure"),
    ("successes", "failures"),
    ("yes", "no"),
    ("dead", "alive"),
    ("died", "survived"),
    ("killed", "survived"),
    ("cases", "controls"),
    ("case", "control"),
    ("events", "nonevents"),
    ("positive", "negative"),
    ("present", "absent"),
    ("pass", "fail"),
    ("passed", "failed"),
    ("wins", "losses"),
    ("admitted", "rejected"),
    ("correct", "incorrect"),
    ("true", "false"),
)


def are_success_and_failure(first: str, second: str) -> bool:
    """Whether two names are those of a success and a failure."""
    short, long = sorted(
        (re.sub(r"^n[ _.]|[\W_]", "", n.casefold()) for n in (first, second)), key=len
    )
    negated = bool(short) and long in (prefix + short for prefix in ("not", "non", "no", "un"))
    return negated or any({short, long} == set(pair) for pair in _OUTCOMES)


def are_spss_sections(labels: Collection[str]) -> bool:
    """Whether the labels are Valid, and perhaps Missing."""
    others = [label for label in labels if not MISSING.fullmatch(label)]
    return len(others) == 1 and bool(VALID.fullmatch(others[0]))


def is_total(label: object) -> bool:
    """Whether a label may be that of a total."""
    return isinstance(label, str) and any(
        pattern.fullmatch(label) for pattern in (TOTAL, MAYBE_TOTAL, SUBTOTAL)
    )


def summary_labels(labels: Iterable[object]) -> list[str]:
    """Those of the labels that may be of a total or a statistic. No number or ID is."""
    words = filterfalse(_WORD_WITH_DIGIT.fullmatch, [x for x in labels if isinstance(x, str)])
    return [word for word in words if is_total(word) or STATISTIC.fullmatch(word)]


def may_name_weights(heading: str) -> bool:
    """Whether a column may hold sampling weights, though "weight" alone may be a body's."""
    plain = heading.casefold() in ("weight", "weights", "wt", "wgt", "pw")
    return plain or bool(SAMPLING_WEIGHT.fullmatch(heading))

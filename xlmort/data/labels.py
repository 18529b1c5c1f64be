"""The words and labels in a table of data: ages, years, sexes and measures."""

import re
from typing import NamedTuple

from xlmort.common.arguments import choice
from xlmort.common.cells import as_number, as_text, as_word

OLDEST_LABEL = 130
_YEARS = range(1500, 2600)

_SEXES = {
    "male": ("male", "males", "m", "men", "man"),
    "female": ("female", "females", "f", "women", "woman"),
    "total": ("total", "t", "both", "both sexes", "all", "persons"),
}
_SEX_OF = {word: sex for sex, words in _SEXES.items() for word in words}

# In order of precedence. Words that match are used up, so "death rates" are not also deaths.
_MEASURE_PATTERNS = {
    "expected deaths": r"(expected|fitted|projected) deaths?|deaths? (expected|fitted)|^expected$",
    "initial exposures": r"initial (exposures?|exposed|etr)|(exposures?|etr) initial|^initial$",
    "weights": r"^weights?$|^w$",
    "q": r"q ?x|^q( t)?$|(rates?|probabilit(y|ies)) q|probabilit(y|ies) of (death|dying)",
    "improvement": r"improvements?( rates?)?",
    "reduction": r"reduction",
    "residuals": r"residuals?",
    "survivors": r"[pl] ?x|^p$|survival",
    "m": r"m ?x|^m$|mu|μ|central (death |mortality )?rates?|force of mortality",
    "rates": r"death rates?",
    "exposures": r"(exposures?|exposed)( to risk( of death)?)?|etr|person years|^(ext|exc|central)$",
    "deaths": r"deaths?|^(dxt|actual)$",
}
# These name a measure in a heading or a sheet's name, but are too common in titles to count there.
_LOOSE_PATTERNS = {"rates": r"rates?", "exposures": r"populations?|pops?"}
_COLUMN_PATTERNS = {
    "age": r"(attained )?ages?|x|age (group|band|last( birthday)?|years|in years)",
    "year": r"years?|t|period|time|(cal|calendar|registration) year|year of (death|registration)",
    "sex": r"sex|gender",
}


class Age(NamedTuple):
    """A single age, a group such as 1-4, or an open group such as 110+."""

    first: int
    last: int

    @property
    def is_open(self) -> bool:
        return self.last > OLDEST_LABEL

    @property
    def label(self) -> int | str:
        return self.first if self.first == self.last else str(self)

    def __str__(self) -> str:
        if self.first == self.last:
            return str(self.first)
        return f"{self.first}+" if self.is_open else f"{self.first}-{self.last}"


def age_of(cell: object) -> Age | None:
    value = as_number(cell)
    if value is not None:
        return Age(int(value), int(value)) if value == int(value) and 0 <= value <= OLDEST_LABEL else None
    found = re.fullmatch(r"(\d{1,3}) ?(?:[-–] ?(\d{1,3})|(\+|and over))", as_word(cell), re.ASCII)
    if not found or not int(found[1]) <= int(found[2] or found[1]) <= OLDEST_LABEL:
        return None
    return Age(int(found[1]), OLDEST_LABEL + 1 if found[3] else int(found[2]))


def year_of(cell: object) -> int | None:
    value = as_number(cell)
    return int(value) if value is not None and value == int(value) and int(value) in _YEARS else None


def words_in(text: object) -> str:
    """Lower-case words, however they were joined: CentralExposure, central_exposure."""
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", as_text(text)).lower()))


def sex_of(cell: object) -> str | None:
    return _SEX_OF.get(as_word(cell))


def chosen_sex(value: object) -> str:
    return sex_of(value) or choice("sex", value, _SEXES)


def sex_named_in(text: object) -> str | None:
    """The one sex that a title, a heading or a sheet's name speaks of."""
    found = {_SEX_OF.get(word) for word in words_in(text).split() if len(word) > 2} & {"male", "female"}
    return found.pop() if len(found) == 1 else None


def measures_named_in(text: object, is_title: bool = False) -> list[str]:
    words, found = words_in(text).removesuffix(" simulated"), []
    for measure, pattern in (*_MEASURE_PATTERNS.items(), *({} if is_title else _LOOSE_PATTERNS).items()):
        words, count = re.subn(rf"\b({pattern})\b", "-", words)
        found += [measure] * bool(count)
    # "Rates" alone may be m or q; a more exact word settles it.
    return [measure for measure in found if measure != "rates"] or found


def column_of(heading: object) -> str | None:
    """Whether a heading is that of the ages, the years or the sexes."""
    words = words_in(heading)
    return next((role for role, pattern in _COLUMN_PATTERNS.items() if re.fullmatch(pattern, words)), None)


def is_total(cell: object) -> bool:
    return bool(re.fullmatch(r"(grand )?totals?|all( ages| years)?|sum", words_in(cell)))

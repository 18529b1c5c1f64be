"""The words and labels in a table of data: ages, years, sexes and measures."""

import re
from typing import NamedTuple

from xlmort.common.arguments import choice
from xlmort.common.cells import as_number, as_word

OLDEST_LABEL = 130
_YEARS = range(1500, 2600)

_SEXES = {
    "male": ("male", "males", "m", "men", "man"),
    "female": ("female", "females", "f", "women", "woman"),
    "total": ("total", "t", "both", "both sexes", "all", "persons"),
}
_SEX_OF = {word: sex for sex, words in _SEXES.items() for word in words}

# In order of precedence: "death rates" are rates, and "exposure to risk of death" is exposure.
_MEASURE_PATTERNS = {
    "weights": r"weights?|w",
    "rates": r"rates?|mx|^m$",
    "q": r"qx|^q$",
    "improvement": r"improvements?",
    "reduction": r"reduction",
    "residuals": r"residuals?",
    "exposures": r"exposures?|exposed|etr|ext|exc|person years|populations?|pops?",
    "deaths": r"deaths?|dxt",
}
_COLUMN_PATTERNS = {
    "age": r"ages?|x|age (group|band|last birthday|years|in years)",
    "year": r"years?|t|period|time|(calendar|registration) year|year of (death|registration)",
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
    return " ".join(re.findall(r"[^\W_]+", as_word(text)))


def sex_of(cell: object) -> str | None:
    return _SEX_OF.get(as_word(cell))


def chosen_sex(value: object) -> str:
    return sex_of(value) or choice("sex", value, _SEXES)


def sex_named_in(text: object) -> str | None:
    """The one sex that a title, a heading or a sheet's name speaks of."""
    found = {_SEX_OF.get(word) for word in words_in(text).split() if len(word) > 2} & {"male", "female"}
    return found.pop() if len(found) == 1 else None


def measures_named_in(text: object) -> list[str]:
    words = words_in(text).removesuffix(" simulated")
    return [measure for measure, pattern in _MEASURE_PATTERNS.items() if re.search(rf"\b({pattern})\b", words)]


def column_of(heading: object) -> str | None:
    """Whether a heading is that of the ages, the years or the sexes."""
    words = words_in(heading)
    return next((role for role, pattern in _COLUMN_PATTERNS.items() if re.fullmatch(pattern, words)), None)


def is_total(cell: object) -> bool:
    return bool(re.fullmatch(r"(grand )?totals?|all( ages| years)?|sum", words_in(cell)))

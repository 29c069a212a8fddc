"""The names that people give to columns, dimensions, sheets and sexes."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple


def _lookup(**spellings: str) -> dict[str, str]:
    return {word: meaning for meaning, listed in spellings.items() for word in listed.split()}


_KEYS = _lookup(
    time="time year years yr period calendaryear timeperiod date jahr annee ano anno jaar "
    "年 年次 西暦",
    age="age ages agegroup agegrp ageclass ageband agestart singleyearages alter edad eta leeftijd "
    "年齢",
    sex="sex gender sexe sexo geschlecht 性別 性",
    population="population pop popname region state prefecture pref country county province area "
    "location geo district municipality city canton territory nation name code fips iso3 "
    "land bundesland pays departement 都道府県 地域",
    measure="measure variable quantity indicator",
)
_SEXES = _lookup(
    female="female females f women woman w weiblich frauen femmes mujeres 女 女性",
    male="male males m men man mannlich manner hommes hombres 男 男性",
    total="total t both b bothsexes all persons insgesamt 総数 男女計",
)
_MEASURES = _lookup(
    rate="rate rates mx nmx mxt mortality mortalityrate mortalityrates deathrate deathrates "
    "centraldeathrate asdr asfr fertility fertilityrate 死亡率",
    log="lnrate lnrates lnmx",
    log10="log10rate log10rates log10mx log10mortality log10mortalityrate log10deathrate",
    # "log" is base 10 to many demographers, so it does not settle the scale.
    value="value values data mean obsvalue lograte logrates logmx logmortality logmortalityrate",
    deaths="deaths death dx dxt deathcount deathcounts ndeaths numberofdeaths sterbefalle deces "
    "死亡数",
    exposure="exposure exposures expo ex ext exposuretorisk personyears pyears population pop "
    "popn populationsize midyearpopulation bevolkerung 人口",
    observed="observed",
)


class Measure(NamedTuple):
    """What a name says of the numbers under it."""

    quantity: str  # value, deaths, exposure or observed
    scale: str | None = None
    sex: str | None = None
    counted: str | None = None
    is_probability: bool = False


def clean(label: object) -> str:
    """A label as text, in one Unicode form and without stray spaces.

    >>> clean("\\tNew\\u00a0 York "), clean(13.0)
    ('New York', '13')
    """
    if isinstance(label, bytes):
        label = label.decode("utf-8", "replace")
    if isinstance(label, float) and label.is_integer():
        label = int(label)
    text = re.sub("[\ufeff\u200b\x00\x1a]", "", str(label))
    return " ".join(unicodedata.normalize("NFC", text).split())


def fold(label: object) -> str:
    """`clean`, in lower case."""
    return clean(label).casefold()


def words(name: object) -> list[str]:
    """The words of a name, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", fold(name))
    return re.findall(r"[^\W_]+|%", "".join(c for c in letters if not unicodedata.combining(c)))


def key_of(name: object) -> str | None:
    """The kind of label that a column or dimension of this name holds, if it is a usual one.

    >>> key_of("Age (years)"), key_of("STATE_NAME"), key_of("rate")
    ('age', 'population', None)
    """
    joined = "".join(words(re.sub(r"\(.*\)", "", str(name))))
    if _KEYS.get(re.sub("(name|code|id)$", "", joined)) == "population":
        return "population"
    return _KEYS.get(joined)


def sex_of(label: object) -> str | None:
    """`female`, `male` or `total`. Number codes differ between sources, so they give None."""
    return _SEXES.get("".join(words(label)))


def measure_of(name: object) -> Measure | None:
    """What a column, variable or sheet of this name holds, if it is a usual one.

    >>> measure_of("Deaths_Female")[:3]
    ('deaths', None, 'female')
    """
    parts = words(name)
    sexes = [_SEXES[part] for part in parts if part in _SEXES]
    meaning = _MEASURES.get("".join(part for part in parts if part not in _SEXES))
    if meaning is None or len(sexes) > 1:
        return None
    sex = sexes[0] if sexes else None
    if meaning in ("rate", "log", "log10"):
        return Measure("value", meaning, sex)
    return Measure(meaning, None, sex)

"""The names that people give to columns, dimensions, sheets and sexes."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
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
# These count only where no column has one of the names above.
_RARER_KEYS = _lookup(
    time="periods periode perioden periodo perioda refdate datetime timestamp datum fecha stichtag "
    "zeit tid ar aar vuosi rok day week month quarter yearmonth 時間軸 年月 日付",
    age="agegroups agename ageofmother motherage altersjahre altersgruppe altersgruppen "
    "altersklasse groupedage classedage grupodeedad gruposdeedad edadsimple classedieta idade "
    "grupoetario alder ika wiek vek 年齢階級 年齢各歳 hour hours maturity tenor",
    sex="sexname sesso geslacht kon kjonn køn kjønn sukupuoli plec pohlavi 男女 男女別",
    population="regions geography kreis gemeinde kanton lander bundeslander gebiet commune "
    "provincia provincias ccaa comunidadautonoma municipio municipios pais regione territorio "
    "comune regiao concelho regio regios gemeente provincie lan kommun kommune fylke alue "
    "omrade wojewodztwo 市区町村 zone station site",
    measure="measurename element contents contentscode tabellinnehall characteristics statistic",
    unit="unit units uom unitofmeasure metric metricname einheit unite unidad unita 単位",
)
# Recognised, and still the user's own word for the axis.
_NOT_OF_DEMOGRAPHY = ("hour", "hours", "maturity", "tenor", "zone", "station", "site")
_SEXES = _lookup(
    female="female females f women woman w weiblich frauen frau femmes femme feminin mujeres mujer "
    "femmine femmina donne mulheres feminino femenino vrouwen vrouw kvinnor kvinner kvinder "
    "naiset kobiety zeny 女 女性",
    male="male males m men man mannlich manner mann hommes homme masculin hombres hombre varones "
    "maschi maschio uomini homens masculino mannen menn mænd miehet mezczyzni muzi 男 男性",
    total="total t both b bothsexes all persons insgesamt gesamt zusammen ensemble ambossexos "
    "totale totaal totalt ialt beggekjønn badakonen yhteensa ogołem celkem 総数 男女計",
)
_MEASURES = _lookup(
    rate="rate rates mx nmx mxt mortality mortalityrate mortalityrates deathrate deathrates "
    "centraldeathrate asdr sterberate sterbeziffer tauxdemortalite tasademortalidad "
    "tassodimortalita taxademortalidade 死亡率",
    fertility="asfr fertility fertilityrate fertilityrates agespecificfertilityrate "
    "agespecificfertilityrates geburtenziffer tauxdefecondite tasadefecundidad 出生率",
    log="lnrate lnrates lnmx",
    log10="log10rate log10rates log10mx log10mortality log10mortalityrate log10deathrate",
    probability="qx nqx qxn qxt 1qx 5qx probabilityofdying probabilityofdeath probabilitiesofdying "
    "probabilitiesofdeath deathprobability deathprobabilities probdeath sterbewahrscheinlichkeit "
    "quotientdemortalite quotientsdemortalite probabilidaddemuerte probabilitadimorte sterftekans "
    "dodsrisker 死亡確率",
    # "log" is base 10 to many demographers, so it does not settle the scale.
    value="value values data mean obsvalue lograte logrates logmx logmortality logmortalityrate",
    deaths="deaths death dx dxt dtx deathcount deathcounts ndeaths sterbefalle gestorbene "
    "todesfalle deces defunciones decessi morti obitos overledenen doda døde kuolleet zgony 死亡数 "
    "deathsoccurring deathsregistered registereddeaths",
    births="births livebirths lebendgeborene geburten naissances nacimientos nati 出生数",
    exposure="exposure exposures expo ex ext etx exposuretorisk personyears pyears",
    people="population pop popn populationsize residentpopulation bevolkerung bevolkerungsstand "
    "einwohner poblacion popolazione populacao bevolking befolkning folkmangd vaesto ludnosc 人口 "
    "populationestimate populationestimates einwohnerzahl wohnbevolkerung standigewohnbevolkerung "
    "poblacionresidente popolazioneresidente populacaoresidente folkmangden folketal folkemengde",
    observed="observed",
    suppressed="suppressed",
)
_SUMMARY = re.compile(
    r"(grand|sub|age|al[dt]er)?(total[est]?|tot|totaal|sum|summe|insgesamt|zusammen|gesamt|ensemble"
    r"|all|ialt|yhteensa|ogołem|celkem|総数|合計|計)(ages?|years|regions|alder|leeftijd|nacional)?"
    r"|todaslasedades|tousages|allealdre|agestandardi[sz]ed|ageadjusted"
    r"|wholecountry|helelandet|kokomaa"
)
_PER = re.compile(
    r"(?:\b(?:per|je|pro|pour|por|cada)|人口) ?"
    r"(10万|千|1e\d|10{0,2} ?(?:k|thousand)\b|(?:1 )?million|\d[\d ]*|thousand|mil(?:le)?\b)\D*"
)
_IN_THOUSANDS = re.compile(
    r"\b(?:(?:in |en )?(?:thousands|1 ?000s|000s|tausend|milliers|miles|千人)|(?:in|en|x) 1 ?000)\b"
    r"|^thousand$"
)
_ZEROS = {r"million": 6, r"万": 4, r"k|thousand|mille|mil|千": 3}
_DAYS = {
    "start": r"(?:1(?:st|er)? ?(?:de )?(?:jan(?:uary|uari?|vier)?|enero|gennaio)"
    r"|jan(?:uary)? ?1(?:st)?|(?:start|beginning) of (?:the )?year|\b0?1 0?1\b"
    r"|first day of the (?:year|quarter))",
    "end": r"(?:31(?:st)? ?(?:de )?(?:de[cz](?:ember|embre)?|dici?embre)|dec(?:ember)? ?31(?:st)?"
    r"|end of (?:the )?year|year ?end|jahresende|\b31 12\b)",
    "middle": r"(?:mid ?year|1(?:st)? ?jul[yi]?|july? ?1(?:st)?|30(?:th)? ?jun[ei]?|average|mean"
    r"|durchschnittliche|mittlere|moyenne|\bmedel|\bmiddel)",
}
# A life table's symbol beside its description, as in "nqx - probability of dying".
_DESCRIBED = re.compile(r"(n?[mq]x) ?[-–:] \S+ .+|(?!.*log)\S+ .+ \((n?[mq]x)\)", re.IGNORECASE)
_CHANCE = re.compile(r"probab|wahrscheinlichk|kans\b|\bprob\b|\b(risks? of|risque de|riesgo de)\b")
_DYING = re.compile(r"death|dying|mort|deces|muerte|sterbe|sterfte")
_FILLERS = {"number", "of", "on", "at", "am", "au", "as", "anzahl", "nombre", "de", "count"}
_FILLERS |= {"the", "per"}


class Measure(NamedTuple):
    """What a name says of the numbers under it. The fields are those of `About`."""

    quantity: str  # value, deaths, exposure, observed or suppressed
    scale: str | None = None
    sex: str | None = None
    counted: str | None = None
    is_probability: bool = False
    per: float | None = None
    kind: str | None = None


_MEANINGS = {
    **{scale: Measure("value", scale) for scale in ("rate", "log", "log10")},
    "fertility": Measure("value", "rate", kind="fertility"),
    "probability": Measure("value", "rate", is_probability=True),
    "births": Measure("deaths", kind="fertility"),
    "people": Measure("exposure", counted="unstated"),
}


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


def unaccented(text: str) -> str:
    """With plain letters and digits in place of accented and wide ones."""
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def words(name: object) -> list[str]:
    """The words of a name, in lower case and without accents."""
    parted = re.sub("(?<=[a-z])(?=Female|Male|Women|Men$|Total)", " ", clean(name))
    return re.findall(r"[^\W_]+|%", unaccented(parted.casefold()))


def key_of(name: object, *, is_common: bool = False) -> str | None:
    """The kind of label that a column or dimension of this name holds, if it is a usual one.

    >>> key_of("Age (years)"), key_of("STATE_NAME"), key_of("rate")
    ('age', 'population', None)
    """
    joined = "".join(words(re.sub(r"\(.*\)", "", str(name))))
    if _KEYS.get(re.sub("(name|code|id)$", "", joined)) == "population":
        return "population"
    return _KEYS.get(joined) or (None if is_common else _RARER_KEYS.get(joined))


def is_own_word(name: object, role: str) -> bool:
    """Whether figures and messages should say this name, and not year, population, age or rate."""
    if not clean(name) or re.fullmatch(r"dimension \d|dim_\d|unnamed: \d+|[vx]?\d+", fold(name)):
        return False
    if role == "value":
        return not (measure_of(name) or sex_of(name) or fold(name) in ("val", "x", "y"))
    return key_of(name) is None or fold(name) in _NOT_OF_DEMOGRAPHY


def sex_of(label: object) -> str | None:
    """`female`, `male` or `total`. Number codes differ between sources, so they give None."""
    return _SEXES.get("".join(words(label)))


def is_summary(label: object) -> bool:
    """Whether this labels a total or an average over other rows."""
    return bool(_SUMMARY.fullmatch("".join(words(label))))


def per_of(text: object) -> float | None:
    """The number of people that rates are given for, if `text` states it.

    >>> per_of("Rate per 100,000 women"), per_of("‰"), per_of("per year")
    (100000.0, 1000.0, None)
    """
    found = _PER.search(" ".join(words(text)))
    if found is None:
        return 1000.0 if "‰" in str(text) else None
    digits = found[1].replace(" ", "")
    for word, count in _ZEROS.items():
        digits = re.sub(word, "0" * count, digits)
    per = float(digits[:9] if found[1][0].isdecimal() else f"1{digits}")
    return per if per in (1e2, 1e3, 1e4, 1e5, 1e6) else None


def is_in_thousands(text: object) -> bool:
    """Whether `text` says that counts are in thousands."""
    return bool(_IN_THOUSANDS.search(" ".join(words(text))))


def hints_at_probability(name: object) -> bool:
    """Whether a name that is not a usual one still speaks of chances of dying.

    >>> [hints_at_probability(name) for name in ("Risk of death", "qx_fitted", "mx from qx")]
    [True, True, False]
    """
    parts = words(name)
    has_symbol = parts == ["q"] or any(re.fullmatch(r"(\d*|n)qx[fm]?", part) for part in parts)
    is_worded = all(pattern.search(" ".join(parts)) for pattern in (_CHANCE, _DYING))
    return (has_symbol or is_worded) and not {"mx", "nmx"} & set(parts)


def measure_of(name: object) -> Measure | None:
    """What a column, variable or sheet of this name holds, if it is a usual one.

    >>> measure_of("Deaths_Female")[:3]
    ('deaths', None, 'female')
    >>> measure_of("Deaths per 1,000").per, measure_of("Population on 1 January").counted
    (1000.0, 'start')
    """
    return _measure_of(clean(name))


@lru_cache(maxsize=4096)
def _measure_of(name: str) -> Measure | None:
    per, is_thousands = per_of(name), is_in_thousands(name)
    text = " ".join(words(name))
    if per:
        text = _PER.sub("", text)
    elif is_thousands:
        text = _IN_THOUSANDS.sub("", text)
    described = _DESCRIBED.fullmatch(name)
    measure = _plain_measure(fold(described[1] or described[2]) if described else text)
    for day, pattern in _DAYS.items():
        people = None if measure else _plain_measure(re.sub(pattern, " ", text))
        if people and people.counted:
            measure = people._replace(counted=day)
    if measure is None:
        return None
    if per and measure.quantity in ("value", "deaths"):
        return measure._replace(quantity="value", scale=measure.scale or "rate", per=per)
    is_count = measure.quantity in ("deaths", "exposure")
    return measure._replace(per=1e-3) if is_thousands and is_count else measure


def _plain_measure(text: str) -> Measure | None:
    parts = text.split()
    # In m(x), the m is no sex.
    sexes = [] if "".join(parts) in _MEASURES else [part for part in parts if part in _SEXES]
    rest = [part for part in parts if part not in sexes]
    bare = [part for part in rest if part not in _FILLERS]
    meaning = _MEASURES.get("".join(rest)) or _MEASURES.get("".join(bare))
    if meaning is None or len(sexes) > 1:
        return None
    measure = _MEANINGS.get(meaning, Measure(meaning))
    return measure._replace(sex=_SEXES[sexes[0]] if sexes else None)

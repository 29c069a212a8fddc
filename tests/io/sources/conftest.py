"""One synthetic population, written in the layout of each office."""

import itertools
import warnings
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest

import hdfts

YEARS, SEXES, AGES = range(2010, 2022), ("female", "male"), range(6)
SHAPE = (len(YEARS), 2, len(SEXES), len(AGES))
_generator = np.random.default_rng(3)
# (year, region, sex, age). People are counted on 1 January, so they have a year more.
PEOPLE = 2 * _generator.integers(4000, 6000, (SHAPE[0] + 1, *SHAPE[1:]))
EXPOSURE = (PEOPLE[1:] + PEOPLE[:-1]) // 2
DEATHS = _generator.integers(60, 90, SHAPE) * np.arange(1, 7)
NUTS, NAMES = ("AA11", "AA12"), ("Côte", "Inland")
AGE_CODES = ("Y_LT1", "Y1", "Y2", "Y3", "Y4", "Y_OPEN")
AGE_WORDS = ("Less than 1 year", "1 year", "2 years", "3 years", "4 years", "Open-ended age class")
PLAIN_AGES = ("0", "1", "2", "3", "4", "5+")
TABLES = {"demo_r_magec": DEATHS, "demo_r_d2jan": PEOPLE}


def cells(array):
    for (year, region, sex, age), value in np.ndenumerate(array):
        yield YEARS[0] + year, region, sex, age, value


def lines(rows, separator=",", quote='"'):
    return "".join(separator.join(f"{quote}{cell}{quote}" for cell in row) + "\n" for row in rows)


def eurostat_bulk(array):
    rows = [["freq,unit,sex,age,geo\\TIME_PERIOD", *(f"{2010 + at} " for at in range(len(array)))]]
    for sex, region in itertools.product(range(2), range(2)):
        own = array[:, region, sex]
        curves = {
            "TOTAL": own.sum(1),
            "UNK": 0 * own[:, 0],
            **dict(zip(AGE_CODES, own.T, strict=True)),
        }
        for age, counts in curves.items():
            texts = [*(f"{count} " for count in counts[:-1]), f"{counts[-1]} ep"]
            rows.append([f"A,NR,{'FM'[sex]},{age},{NUTS[region]}", *texts])
    return lines(rows, "\t", "")


def eurostat_sdmx(code, array):
    header = "DATAFLOW,LAST UPDATE,freq,unit,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
    start = f"ESTAT:{code.upper()}(1.0),01/03/24 23:00:00,A,NR"
    return header + "".join(
        f"{start},{'FM'[sex]},{AGE_CODES[age]},{NUTS[region]},{year},{count},\n"
        for year, region, sex, age, count in cells(array)
    )


def eurostat_sdmx_2(code, array):
    header = (
        "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,freq,Time frequency,sex,Sex,age,Age class,geo,"
        "Geopolitical entity (reporting),TIME_PERIOD,Time,OBS_VALUE,Observation value,OBS_FLAG,"
        "Observation status (Flag) V2 structure,CONF_STATUS,Confidentiality status (flag)\n"
    )
    start = f'dataflow,ESTAT:{code.upper()}(1.0),"Synthetic, by age",A,Annual'
    return header + "".join(
        f"{start},{'FM'[sex]},{SEXES[sex]}s,{AGE_CODES[age]},{AGE_WORDS[age]},{NUTS[region]},"
        f"{NAMES[region]},{year},,{count},,p,provisional,,\n"
        for year, region, sex, age, count in cells(array)
    )


def eurostat_labelled(array):
    rows = [
        [year, NAMES[region], AGE_WORDS[age], f"{SEXES[sex].title()}s", "Number", f"{count:,}", ""]
        for year, region, sex, age, count in cells(array)
    ]
    return lines([["TIME", "GEO", "AGE", "SEX", "UNIT", "Value", "Flag and Footnotes"], *rows])


def eurostat_workbook(code, array):
    """A sheet for each sex and age, with a column of flags after each year."""
    title = f"Synthetic counts [{code}__custom_1]"
    sheets = {"Summary": [[title], ["Sheet 1", "Annual", "Number"]]}
    for sex, age in itertools.product(range(2), AGES):
        sheets[f"Sheet {len(sheets)}"] = [
            ["Data extracted on 01/03/2024 12:00:00 from [ESTAT]"],
            ["Dataset: ", title],
            ["Last updated: ", "01/03/2024 23:00"],
            [],
            ["Time frequency", None, "Annual"],
            ["Sex", None, f"{SEXES[sex].title()}s"],
            ["Age class", None, AGE_WORDS[age]],
            [],
            ["TIME", *(cell for at in range(len(array)) for cell in (str(2010 + at), None))],
            ["GEO (Labels)"],
            *(
                [name, *(cell for count in array[:, at, sex, age] for cell in (count, "e"))]
                for at, name in enumerate(NAMES)
            ),
            [],
            ["Special value"],
            [":", "not available"],
            ["Available flags:"],
            ["e", "estimated"],
        ]
    return sheets


def wonder():
    names = ["State", "Year", "Sex", "Single-Year Ages"]
    header = ["Notes", *(one for name in names for one in (name, f"{name} Code"))]
    rows = [[*header, "Deaths", "Population", "Crude Rate"]]
    ages = ("< 1 year", *AGE_WORDS[1:5], "5+ years")
    for year, region, sex, age, deaths in cells(DEATHS):
        labels = [NAMES[region], f"0{region}", year, year, SEXES[sex].title(), "FM"[sex], ages[age]]
        rows.append(
            ["", *labels, age, deaths, EXPOSURE[year - 2010, region, sex, age], "Unreliable"]
        )
    rows.append(["Total", *[""] * 8, DEATHS.sum(), EXPOSURE.sum(), 1.0])
    notes = ["---", "Dataset: Synthetic deaths, 2010-2021", "Show Suppressed: False", "---"]
    return lines(rows, "\t") + lines([note] for note in notes) + "Caveats:\n"


def statcan_long(array, is_deaths):
    extra = ["Age at time of death", "Sex"] if is_deaths else ["Age group", "Gender"]
    rows = [["REF_DATE", "GEO", "DGUID", *extra, "UOM", "SCALAR_FACTOR", "VALUE", "STATUS"]]
    ages = ("under 1 year" if is_deaths else "0 years", *AGE_WORDS[1:5], "5 years and over")
    for year, region, sex, age, count in cells(array):
        labels = [NAMES[region], "2016A", ages[age], ("Women+", "Men+")[sex], "Persons"]
        if is_deaths:
            place, group = f"{labels[0]}, place of residence", f"Age at time of death, {ages[age]}"
            labels = [place, "2016A", group, f"{SEXES[sex].title()}s", "Number"]
        rows.append([year, *labels, "units", count, ""])
    return lines(rows)


def statcan_displayed():
    def heading(name, labels, span):
        return [name, *(cell for label in labels for cell in (label, *[""] * (span - 1)))]

    rates = 1000 * DEATHS / EXPOSURE
    ages = ("under 1 year", *AGE_WORDS[1:5], "5 years and over 2")
    rows = [
        ["Mortality rates, by age group 1 2"],
        ["Frequency: Annual"],
        ["Table: 00-00-0000-01 (formerly CANSIM 000-0000)"],
        [""],
        heading("Geography", [f"{name} 1" for name in NAMES], 2 * len(YEARS)),
        heading("Sex", ["Females", "Males"] * 2, len(YEARS)),
        heading("Characteristics", ["Mortality rate per 1,000 population"], 4 * len(YEARS)),
        ["Age at time of death 2", *list(YEARS) * 4],
        ["", "Rate per 1,000 population"],
        ["Age at time of death, all ages", *["9.9E"] * 4 * len(YEARS)],
        *(
            [
                f"Age at time of death, {label}",
                *(f"{x:.5f}" for x in rates[..., age].transpose(1, 2, 0).flat),
            ]
            for age, label in enumerate(ages)
        ),
        [""],
        ["Footnotes:"],
    ]
    return lines(rows) + '1,"Synthetic."\n2,"A "stray quotation mark."\n'


def ons(region):
    sheets = {"Contents": [["National life tables"], ["Synthetic"]]}
    for at, year in reversed(list(enumerate(YEARS))):
        female, male = DEATHS[at, region] / EXPOSURE[at, region]
        period, names = f"{year}-{year + 2}", ["age", "mx", "qx", "lx", "dx", "ex"]
        sheets[period] = [
            [f"National Life Tables, {NAMES[region]}, based on data for the years {period}"],
            ["Males", *[None] * 6, "Females"],
            [*names, None, *names],
            *([age, male[age], 0.1, 1, 2, 3, None, age, female[age], 0.1, 1, 2, 3] for age in AGES),
        ]
    return sheets


def usmdb(region, sex):
    title = f"X{region}: {NAMES[region]}, Lifetables (period 1x1), {SEXES[sex].title()}s"
    rows = [
        [year, PLAIN_AGES[age], f"{rate:.8f}", 0.1, 0.5, 1, 2, 3, 4, 5]
        for year, at, own, age, rate in cells(DEATHS / EXPOSURE)
        if (at, own) == (region, sex)
    ]
    header = ["Year", "Age", "mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex"]
    return f"{title} Last modified: 1 Mar 2024, MPv5 (May07)\n\n" + lines([header, *rows], "\t", "")


def usmdb_csv(region, sex):
    rows = [
        [NAMES[region], "fm"[sex], year, PLAIN_AGES[age], f"{rate:.8f}", 0.1, 0.5, 1, 2, 3, 4, 5]
        for year, at, own, age, rate in cells(DEATHS / EXPOSURE)
        if (at, own) == (region, sex)
    ]
    return "PopName,Sex,Year,Age,mx,qx,ax,lx,dx,Lx,Tx,ex\n" + lines(rows, quote="")


def pcaxis(contents, array, first_year):
    def listed(labels):
        return ",".join(f'"{label}"' for label in labels)

    years = range(first_year, first_year + len(array))
    # Marital status splits each count in two, and the whole country comes first.
    split = np.stack([array // 3, array - array // 3], axis=-1)
    split = np.concatenate([split.sum(1, keepdims=True), split], axis=1)
    return f"""CHARSET="ANSI";
CODEPAGE="iso-8859-1";
LANGUAGE="xx";
LANGUAGES="xx","en";
TITLE="Xxx";
TITLE[en]="{contents} by year, region, "
"sex and age";
STUB="Xa","Xb","Xc";
STUB[en]="year","region","sex";
HEADING="Xd","Xe";
HEADING[en]="age","marital status";
VALUES[en]("year")={listed(years)};
VALUES[en]("region")={listed(["Whole land", *NAMES])};
VALUES[en]("sex")="women","men";
VALUES[en]("age")={listed(f"{age} years" for age in PLAIN_AGES)};
VALUES[en]("marital status")="single","married";
ELIMINATION[en]("region")="Whole land";
ELIMINATION[en]("marital status")=YES;
SOURCE[en]="A synthetic office; DATA=made up";
DATA=
{lines(split.reshape(-1, 12), " ", "")};
"""


def hfd(title, name, array, ages=("12-", 13, 14, 15, 16, "17+")):
    rows = [
        [NUTS[at], year, ages[age], value] for year, at, sex, age, value in cells(array) if not sex
    ]
    head = f"{title} by calendar year and age (Lexis squares)\nLast modified: 01/03/2024\n"
    return head + lines(
        [["Code", "Year", "Age", name], *sorted(rows, key=lambda row: row[0])], "  ", ""
    )


EXPORTS = {
    "eurostat_bulk": lambda: {f"estat_{code}.tsv": eurostat_bulk(x) for code, x in TABLES.items()},
    "eurostat_sdmx": lambda: {f"{c[-3:]}.csv": eurostat_sdmx(c, x) for c, x in TABLES.items()},
    "eurostat_sdmx_2": lambda: {f"{c[-3:]}.csv": eurostat_sdmx_2(c, x) for c, x in TABLES.items()},
    "eurostat_labelled": lambda: {
        f"{c}_1_Data.csv": eurostat_labelled(x) for c, x in TABLES.items()
    },
    "eurostat_workbook": lambda: {
        f"{c[-3:]}.xlsx": eurostat_workbook(c, x) for c, x in TABLES.items()
    },
    "wonder": lambda: {"Underlying Cause of Death.txt": wonder()},
    "statcan_long": lambda: {
        "13100709.csv": statcan_long(DEATHS, True),
        "17100005.csv": statcan_long(EXPOSURE, False),
    },
    "statcan_displayed": lambda: {"0000000001-eng.csv": statcan_displayed()},
    "ons": lambda: {f"nlt{region}.xlsx": ons(region) for region in range(2)},
    "usmdb": lambda: {
        f"X{region}_{'fm'[sex]}ltper_1x1.txt": usmdb(region, sex)
        for region, sex in itertools.product(range(2), range(2))
    },
    "usmdb_csv": lambda: {
        f"X{region}_{'fm'[sex]}ltper_1x1.csv": usmdb_csv(region, sex)
        for region, sex in itertools.product(range(2), range(2))
    },
    "pcaxis": lambda: {
        "a.px": pcaxis("Deaths", DEATHS, 2010),
        "b.px": pcaxis("Population 31 Dec", PEOPLE, 2009),
    },
    "hfd": lambda: {
        "birthsRR.txt": hfd("Live births", "Total", DEATHS),
        "exposRR.txt": hfd("Female population exposure", "Exposure", EXPOSURE, range(12, 18)),
    },
}


def pytest_generate_tests(metafunc):
    if "kind_of_export" in metafunc.fixturenames:
        metafunc.parametrize("kind_of_export", EXPORTS)


@pytest.fixture
def truth():
    """Arrays (year, region, sex, age), and the writer of the HFD's layout."""
    return SimpleNamespace(
        deaths=DEATHS, people=PEOPLE, exposure=EXPOSURE, rates=DEATHS / EXPOSURE, hfd=hfd
    )


@pytest.fixture
def export(save, tmp_path):
    """Save an office's files, after any `change` to each one's text or sheets."""

    def save_export(kind, change=lambda content: content, encoding="utf-8"):
        paths = []
        for name, content in EXPORTS[kind]().items():
            if not isinstance(content := change(content), dict):
                paths.append(save(content, name, encoding))
                continue
            workbook = openpyxl.Workbook(write_only=True)
            for title, rows in content.items():
                sheet = workbook.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            paths.append(tmp_path / name)
            workbook.save(paths[-1])
        return paths

    return save_export


@pytest.fixture
def read_noting():
    """Read, and give the panel with all the warnings as one text."""

    def read(source, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", hdfts.HdftsWarning)
            panel = hdfts.read(source, **options)
        return panel, "\n".join(str(warning.message) for warning in caught)

    return read

"""Write the synthetic samples in this folder: the same three regions in every input format.

Run `python data/make_samples.py`. The two files in R's own layouts need Rscript.
"""

import subprocess
from pathlib import Path

import pandas as pd

import hdfts

FOLDER = Path(__file__).parent
SOURCE = "Synthetic data made by hdfts, not real mortality"
REGIONS = {"Coast": 900_000, "Highlands": 250_000, "Île Verte": 500_000}
FIRST_AGES = [0, 1, *range(5, 100, 5)]
AGE_LABELS = ["0", "1-4", *(f"{age}-{age + 4}" for age in range(5, 95, 5)), "95+"]

R_SCRIPT = """
table <- readRDS("table.rds")
rates <- tapply(table$rate, table[c("age", "time", "population")], identity)
names(dimnames(rates)) <- c("age", "year", "region")
attr(rates, "source") <- attr(table, "source")
matrices <- sapply(dimnames(rates)$region, function(name) log10(rates[, , name]), simplify = FALSE)
attr(matrices, "source") <- attr(table, "source")
saveRDS(matrices, "matrices_log10.rds")
save(rates, file = "array.RData")
"""


def counts(sex: str) -> pd.DataFrame:
    """Deaths and exposures by region, year and age group."""
    panel = hdfts.datasets.synthetic_mortality(
        len(REGIONS), 24, sizes=list(REGIONS.values()), sex=sex, max_age=FIRST_AGES[-1], seed=7
    )
    cells = pd.DataFrame(
        {
            "deaths": (panel.data * panel.exposure).to_series(),
            "exposure": panel.exposure.to_series(),
        }
    ).reset_index()
    keys = [
        cells["population"].map(dict(zip(panel.labels.population, REGIONS, strict=True))),
        cells["time"],
        pd.cut(cells["age"], [*FIRST_AGES, 200], right=False, labels=AGE_LABELS),
    ]
    grouped = cells.groupby(keys, observed=True)[["deaths", "exposure"]].sum()
    return grouped.round().astype(int).rename_axis(["region", "year", "age"])


def write_hmd(by_sex: pd.DataFrame) -> None:
    """A folder a region, laid out as the Human Mortality Database's files are."""
    files = {"deaths": ("Deaths", "Deaths"), "exposure": ("Exposures", "Exposure to risk")}
    for region, code in zip(REGIONS, ("CST", "HIG", "ILV"), strict=True):
        folder = FOLDER / "hmd" / code
        folder.mkdir(parents=True, exist_ok=True)
        for quantity, (name, title) in files.items():
            table = by_sex[quantity].loc[region]
            lines = [f"{region}, {title} (period 5x1), \tSource: {SOURCE}", ""]
            lines.append(f"{'Year':>6}{'Age':>8}{'Female':>12}{'Male':>12}{'Total':>12}")
            lines += [
                f"{year:>6}{age:>8}{female:12.2f}{male:12.2f}{female + male:12.2f}"
                for (year, age), (female, male) in table.iterrows()
            ]
            (folder / f"{name}_5x1.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")


def write_tables(by_sex: pd.DataFrame, female: pd.DataFrame) -> None:
    """Tidy CSVs, a wide one as a European spreadsheet saves it, and a workbook."""
    long = by_sex.stack("sex", future_stack=True).reset_index().assign(source="synthetic")
    long.to_csv(FOLDER / "long.csv", index=False)

    for quantity, name in (("deaths", "deaths"), ("exposure", "population")):
        own = long[["region", "sex", "year", "age", quantity, "source"]]
        own = own.rename(columns={"exposure": "mid_year_population"})
        own.to_csv(FOLDER / f"{name}.csv", index=False)

    wide = (female["deaths"] / female["exposure"]).unstack("year")
    text = wide.to_csv(sep=";", decimal=",", float_format="%.6g", lineterminator="\r\n")
    title = f"Death rates of women\r\nSource: {SOURCE}\r\n\r\n"
    (FOLDER / "wide_semicolons.csv").write_bytes((title + text).encode("cp1252"))

    with pd.ExcelWriter(FOLDER / "workbook.xlsx") as workbook:
        for quantity in ("deaths", "exposure"):
            sheet = female[quantity].unstack("year").reset_index()
            sheet.to_excel(workbook, sheet_name=quantity, index=False)
        facts = pd.Series({"source": SOURCE, "sex": "female"})
        facts.to_excel(workbook, sheet_name="about", header=False)


def main() -> None:
    """Write every sample."""
    female = counts("female")
    by_sex = pd.concat({"female": female, "male": counts("male")}, axis=1, names=["sex", None])
    by_sex = by_sex.swaplevel(axis=1)
    write_hmd(by_sex)
    write_tables(by_sex, female)
    panel = hdfts.from_pandas(female.assign(source=SOURCE), sex="female")
    hdfts.write(panel, FOLDER / "panel.nc")
    hdfts.write(panel, FOLDER / "table.rds")
    hdfts.write(panel, FOLDER / "demogdata.rds", demogdata=True)
    subprocess.run(["Rscript", "-e", R_SCRIPT], cwd=FOLDER, check=True)


if __name__ == "__main__":
    main()

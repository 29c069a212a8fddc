"""Time both full studies on two workers, and print the tables of docs/results.md.

    python -m benchmarks.studies [--write] [STUDY ...]

`--write` also puts them in that page, between each `<!-- STUDY: TABLE -->` and its `<!-- end -->`.
The Japanese study reads its data from HDFTS_DATA_DIR.
"""

import argparse
import re
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hdfts.studies import japan, simulation
from hdfts.studies.output import StudyReport, flat_table

PAGE = Path(__file__).parents[1] / "docs" / "results.md"
WORKERS = 2
STUDIES = {
    "japan": lambda: japan.study(japan.load_data(), workers=WORKERS),
    "simulation": lambda: simulation.report(simulation.replicate(100, WORKERS, None, 0, None), 0),
}
TARGET_MINUTES = {"japan": 5, "simulation": 15}

Frames = Mapping[str, pd.DataFrame]


def markdown(table: pd.DataFrame, digits: int | Mapping[str, int] = 3) -> str:
    """A table as the documentation shows it."""
    flat = flat_table(table, ", ")
    n_labels = flat.shape[1] - table.shape[1]
    names = list(flat.columns)
    places = [digits.get(name, 3) if isinstance(digits, Mapping) else digits for name in names]
    rows = [names, ["---"] * n_labels + ["---:"] * table.shape[1]]
    rows += [list(map(_cell, values, places)) for values in flat.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _cell(value: Any, decimals: int) -> str:
    if pd.isna(value):
        return "–"
    return f"{value:.{decimals}f}" if isinstance(value, float) else str(value)


def japan_blocks(tables: Frames) -> dict[str, str]:
    """The claims, and each method's errors and intervals as means over the horizons."""
    errors, intervals = {}, {}
    for sex in ("female", "male"):
        rates = tables[f"rmsfe-rate-{sex}"]["mean"]
        errors["Rates", sex] = rates.xs("ours", level="figures")
        errors["Paper", sex] = rates.xs("paper", level="figures")
        errors["Logs", sex] = tables[f"rmsfe-log-{sex}"]["mean"]
        intervals["Score", sex] = tables[f"intervals-{sex}"]["100 × score, rates"]
        intervals["Coverage", sex] = tables[f"intervals-{sex}"]["coverage, %"]
    methods = tables["rmsfe-log-female"].index
    return {
        "overview": markdown(tables["overview"]),
        "errors": markdown(pd.DataFrame(errors, methods)),
        "intervals": markdown(
            pd.DataFrame(intervals), {"Coverage, female": 0, "Coverage, male": 0}
        ),
    }


def simulation_blocks(tables: Frames) -> dict[str, str]:
    """The designs that the paper prints, at the first and last horizon, without standard errors."""
    fit, forecasts = (
        tables[name].loc[40].drop(columns="SE", level=1) for name in ("fit", "forecasts")
    )
    shown = forecasts.loc[pd.IndexSlice[:, [1, 5]], :].drop(columns="Recommended", level=0)
    return {
        "fit": markdown(fit, 2),
        "recovery": markdown(tables["recovery"].loc[40]),
        "forecasts": markdown(shown.sort_index(), 2),
    }


def measured_blocks(name: str) -> dict[str, str]:
    """Run a study, and give its main tables as Markdown."""
    started = time.perf_counter()
    report: StudyReport = STUDIES[name]()
    with tempfile.TemporaryDirectory() as out:
        report.write(out)
    minutes = (time.perf_counter() - started) / 60
    print(f"The {name} study took {minutes:.1f} minutes; its target is {TARGET_MINUTES[name]}.\n")
    tables = {key: table.frame for key, table in report.tables.items()}
    return (japan_blocks if name == "japan" else simulation_blocks)(tables)


def refreshed(page: str, name: str, blocks: dict[str, str]) -> str:
    """`page` with each marked block of the study `name` replaced."""
    marked = re.compile(rf"(<!-- {name}: (\S+) -->).*?(<!-- end -->)", re.DOTALL)
    return marked.sub(lambda found: f"{found[1]}\n\n{blocks[found[2]]}\n\n{found[3]}", page)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=" or ".join(STUDIES))
    parser.add_argument("--write", action="store_true", help=f"refresh {PAGE.name}")
    options = parser.parse_args()
    if unknown := set(options.studies) - set(STUDIES):
        parser.error(f"unknown study {unknown.pop()}; choose from {', '.join(STUDIES)}")
    for name in options.studies or STUDIES:
        blocks = measured_blocks(name)
        print(*blocks.values(), sep="\n\n", end="\n\n", flush=True)
        if options.write:
            PAGE.write_text(refreshed(PAGE.read_text("utf-8"), name, blocks), "utf-8")


if __name__ == "__main__":
    main()

"""The real panels that the benchmarks share. They come from HDFTS_DATA_DIR, or are downloaded."""

import os
import sys
from pathlib import Path

import hdfts


def five_panels() -> dict[str, hdfts.FunctionalPanel]:
    """The smoothed Japanese and US panels."""
    panels = {"Japan 1975–2022": hdfts.datasets.load("japan-2022")}
    for name, title in (("japan", "Japan"), ("usa", "USA")):
        for sex in ("female", "male"):
            panel = hdfts.datasets.load(name, sex=sex)
            # Hyogo was never smoothed in these files.
            kept = [region for region in panel.labels.population if region != "Hyogo"]
            panels[f"{title} {sex}"] = panel.sel(population=kept)
    return panels


def hmd_countries(sex: str | list[str]) -> hdfts.FunctionalPanel:
    """Raw rates of the countries in HDFTS_DATA_DIR/hmd, 1959 to 2019, closed at 100."""
    folder = Path(os.environ.get("HDFTS_DATA_DIR", ".")) / "hmd"
    if not folder.is_dir():
        sys.exit("This part needs HMD files in HDFTS_DATA_DIR/hmd; data/README.md says how.")
    return hdfts.read(folder, sex=sex, years=(1959, 2019)).close_ages(100)


def counts_table(
    name: str, sex: str | list[str], years: tuple[int, int] | None = None
) -> hdfts.FunctionalPanel:
    """Raw rates from a table in HDFTS_DATA_DIR/counts, closed at 95 if they go beyond it."""
    path = Path(os.environ.get("HDFTS_DATA_DIR", ".")) / "counts" / f"{name}.csv.gz"
    if not path.is_file():
        sys.exit(f"This part needs HDFTS_DATA_DIR/counts/{path.name}; data/README.md says how.")
    panel = hdfts.read(path, sex=sex, years=years)
    return panel.close_ages(95) if panel.ages[-1] > 95 else panel


def countries_since_1960(sex: str | list[str]) -> hdfts.FunctionalPanel:
    """The countries of `hmd_countries` from 1960, closed at 95 and smoothed."""
    return hmd_countries(sex).sel(time=slice(1960, None)).close_ages(95).smooth()

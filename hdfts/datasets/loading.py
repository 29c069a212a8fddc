"""The real data sets as panels, with their credit."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from hdfts.catalogue import PREFECTURES, data_set_named
from hdfts.datasets import downloads
from hdfts.errors import HdftsError
from hdfts.io import read
from hdfts.panel import FunctionalPanel
from hdfts.panel.labels import DIMS

# The published array has no labels. It starts in 1973, two years before the paper's study.
ARRAY_FIRST_YEAR, STUDY_FIRST_YEAR = 1973, 1975
_BOTH = ("female", "male")


def load(
    name: str, sex: str | Sequence[str] = "female", *, download: bool = True
) -> FunctionalPanel:
    """A panel of real death rates. Its `source` is the credit to give with any result.

    Files under `HDFTS_DATA_DIR` or in the cache are used as they are; others are downloaded.

    Parameters
    ----------
    name
        `jmd`: Japan's 47 prefectures, raw rates with exposures, over the years that all have.
        `japan`: the same regions, 1975 to 2020, smoothed log10 rates.
        `japan-2022`: the same regions, female, 1975 to 2022, smoothed log rates.
        `usa`: the 50 states and DC, 1959 to 2020, smoothed log10 rates.
    sex
        `female`, `male`, or a list of both; for `jmd` also `total`.
    download
        If False, a missing file is an error, and the network is never used.
    """
    data_set = data_set_named(name)
    if not isinstance(sex, str):
        if not isinstance(sex, list | tuple) or set(sex) != set(_BOTH):
            raise HdftsError(f"Choose one sex from {', '.join(data_set.sexes)}; or {list(_BOTH)}.")
        return _both_sexes([load(name, one, download=download) for one in _BOTH])
    paths = downloads.download(name, sex) if download else downloads.local_files(data_set, sex)
    if name == "jmd":
        panel = _prefectures(paths, sex)
    elif paths[0].suffix == ".npy":
        panel = _labelled_array(paths[0])
    else:
        panel = read(paths[0], scale="log" if name == "japan-2022" else "log10")
    return FunctionalPanel(
        panel.data,
        exposure=panel.exposure,
        smoothed=name != "jmd",
        open_age=panel.open_age,
        sex=sex,
        source=data_set.credit,
    )


def _both_sexes(panels: list[FunctionalPanel]) -> FunctionalPanel:
    regions = [region for panel in panels for region in panel.labels.population]
    sexes = [str(panel.sex) for panel in panels for _ in panel.labels.population]
    first = panels[0]
    labels = first.labels.with_sexes(regions, sexes)

    def joined(part: str) -> xr.DataArray:
        whole = xr.concat([getattr(panel, part) for panel in panels], "population", join="exact")
        return labels.attach(whole.values)

    exposure = None if first.exposure is None else joined("exposure")
    facts = {name: fact for name, fact in first.facts.items() if name != "sex"}
    return FunctionalPanel(joined("data"), exposure=exposure, **facts)


def _prefectures(paths: list[Path], sex: str) -> FunctionalPanel:
    """Named by their codes, as the files' titles have spellings of their own."""
    pairs = list(zip(paths[::2], paths[1::2], strict=True))
    panels = [read(list(pair), sex=sex) for pair in pairs]
    years = slice(
        max(panel.labels.time[0] for panel in panels),
        min(panel.labels.time[-1] for panel in panels),
    )
    for (deaths, _), panel in zip(pairs, panels, strict=True):
        if not panel.labels.age.equals(panels[0].labels.age) or panel.labels.time[-1] < years.start:
            raise HdftsError(
                f"{deaths} does not have the ages or years of the other prefectures. "
                "Run `hdfts download jmd --force`."
            )
    panels = [panel.sel(time=years) for panel in panels]

    def joined(part: str) -> xr.DataArray:
        arrays = [getattr(panel, part) for panel in panels]
        whole = xr.concat(arrays, "population", join="exact")
        return whole.assign_coords(population=list(PREFECTURES))

    return FunctionalPanel(joined("data"), "rate", joined("exposure"), open_age=panels[0].open_age)


def _labelled_array(path: Path) -> FunctionalPanel:
    values = np.load(path, allow_pickle=False).transpose(0, 2, 1)
    coords = {
        "time": ARRAY_FIRST_YEAR + np.arange(values.shape[0]),
        "population": list(PREFECTURES),
        "age": np.arange(values.shape[2]),
    }
    data = xr.DataArray(values, coords, DIMS).sel(time=slice(STUDY_FIRST_YEAR, None))
    return FunctionalPanel(data, "log")

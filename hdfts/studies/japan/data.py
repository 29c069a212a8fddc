"""Which panels the study runs on: the JMD's raw files, public smoothed ones, or a user's own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from hdfts import datasets
from hdfts.catalogue import PREFECTURES
from hdfts.errors import HdftsError, check_choice
from hdfts.io import read
from hdfts.panel import FunctionalPanel
from hdfts.studies.japan import paper

NAMES = ("jmd", "smoothed", "sample")
SEXES = ("female", "male")
# For each sex, the public panels that hold it; the longest first.
SMOOTHED_PANELS = {"female": ("japan-2022", "japan"), "male": ("japan",)}
FEWEST_YEARS = 22
FEWEST_POPULATIONS = 2


@dataclass(frozen=True)
class StudyData:
    """A panel for each sex, and a few words on what they are.

    Raw panels have been closed and smoothed as in the paper, and keep their raw rates.
    """

    panels: dict[str, FunctionalPanel]
    kind: str

    def describe(self) -> str:
        """The kind of data, and each panel's years and ages."""
        spans = [
            f"{sex} {p.labels.time[0]}–{p.labels.time[-1]}, "
            f"ages {p.labels.age[0]}–{p.labels.age[-1]}{'+' * p.open_age}"
            for sex, p in self.panels.items()
        ]
        return f"{self.kind} ({'; '.join(spans)})"


def is_japanese(panel: FunctionalPanel) -> bool:
    """Whether a panel holds the paper's populations, so that its results can be compared."""
    return set(panel.labels.population) == set(PREFECTURES) and panel.sex in SEXES


def load_data(
    data: str | PathLike[str] | None = None,
    *,
    download: bool = False,
    sex: str | None = None,
    scale: str | None = None,
) -> StudyData:
    """The panels that `hdfts.studies.japan.run` describes, ready for the study."""
    is_own = data is not None and data not in NAMES
    if download and (is_own or data == "sample"):
        raise HdftsError(f"--download fetches the Japanese data, but --data asks for {data}.")
    if scale is not None and not is_own:
        raise HdftsError("--scale describes a file of your own, but --data names none.")
    if data is not None and is_own:
        path = Path(data).expanduser()
        return _prepared(_read_own(path, sex, scale), path.resolve().name)
    sexes = SEXES if sex is None else (check_choice("sex", sex, SEXES),)
    if data == "sample":
        return _prepared([datasets.sample(one) for one in sexes], "the synthetic sample")
    if data is None:
        data = "jmd" if download else _on_disk(sexes) or _downloaded(sexes)
    if data == "jmd":
        datasets.download("jmd")
        return _prepared([datasets.load("jmd", sex=one) for one in sexes], "the JMD's raw files")
    panels = [datasets.load(_smoothed_name(one), sex=one) for one in sexes]
    return _prepared(panels, "public smoothed panels of the JMD's rates")


def _smoothed_name(sex: str) -> str:
    names = SMOOTHED_PANELS[sex]
    return next((name for name in names if datasets.is_available(name, sex)), names[0])


def _on_disk(sexes: Sequence[str]) -> str | None:
    if datasets.is_available("jmd"):
        return "jmd"
    has_smoothed = all(datasets.is_available(_smoothed_name(sex), sex) for sex in sexes)
    return "smoothed" if has_smoothed else None


def _downloaded(sexes: Sequence[str]) -> str:
    try:
        datasets.download("jmd")
    except HdftsError:
        try:
            for sex in sexes:
                datasets.download(_smoothed_name(sex), sex)
        except HdftsError as error:
            raise HdftsError(
                "There are no Japanese data on disk, and none could be downloaded. When online, "
                "run `hdfts download jmd`; or set HDFTS_DATA_DIR to a folder that holds them. "
                "`--data sample` runs the same study on a synthetic panel, and `--data FILE` on "
                f"your own.\n{error}"
            ) from None
        return "smoothed"
    return "jmd"


def _read_own(path: Path, sex: str | None, scale: str | None) -> list[FunctionalPanel]:
    if not path.exists():
        raise HdftsError(f"There is no {path}. --data takes a path, or one of: {', '.join(NAMES)}.")
    panel = read(path, scale=scale, sex=sex)
    return [panel] if panel.labels.sex is None else [panel.sel(sex=one) for one in panel.by_sex()]


def _prepared(panels: list[FunctionalPanel], kind: str) -> StudyData:
    return StudyData({panel.sex or "total": _as_in_paper(panel, kind) for panel in panels}, kind)


def _as_in_paper(panel: FunctionalPanel, kind: str) -> FunctionalPanel:
    if panel.scale == "identity":
        raise HdftsError(f"The study needs death rates, but the scale of {kind} is identity.")
    if is_japanese(panel):
        panel = panel.sel(time=slice(*paper.YEARS))
    n_years, n_populations, _ = panel.shape
    if n_years < FEWEST_YEARS or n_populations < FEWEST_POPULATIONS:
        raise HdftsError(
            f"The study needs at least {FEWEST_YEARS} years of {FEWEST_POPULATIONS} populations, "
            f"but {kind} has {n_years} of {n_populations}. Try `hdfts backtest` instead."
        )
    if not panel.window(0, n_years - paper.TEST_YEARS).is_raw:
        return panel
    ages = panel.labels.age
    if ages[-1] > paper.OPEN_AGE >= ages[:2][-1]:
        panel = panel.close_ages(ages[ages <= paper.OPEN_AGE][-1])
    return panel.smooth("weighted")

"""`hdfts backtest`: rank models by how well they would have forecast the last years."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from hdfts.cli.inputs import Inputs, note, with_input_options
from hdfts.cli.modelling import INTERVALS, MODEL, Modelling, with_model_options
from hdfts.cli.options import listed, option
from hdfts.cli.outputs import write_folder
from hdfts.cli.progress import Scheduler, Workers
from hdfts.cli.settings import with_shared_settings
from hdfts.errors import HdftsError, check_integer
from hdfts.models.registry import model_names

if TYPE_CHECKING:
    import pandas as pd

    from hdfts.evaluation import BacktestResult
    from hdfts.forecasting.model import Model
    from hdfts.panel import FunctionalPanel

TABLES = ("ranking.csv", "scores.csv", "scores_by_age.csv", "diebold_mariano.csv")
OUTPUTS = (*TABLES, "backtest.nc", "report.html")
RANKING_BY_SEX = "ranking_by_sex.csv"
USUAL_FOLDER = Path("hdfts-backtest")
TEST = "Test"


@with_input_options
@with_model_options(
    without=("model", "horizon", "to", "add_up", "groups", "improvement", "variant", "stress")
)
def command(
    inputs: Inputs,
    models: Annotated[
        list[str] | None,
        option(
            MODEL,
            "M,M",
            "Names from `hdfts models`, or all. By default fdfm, lee-carter, naive, and those of "
            "any plugin or saved fit.",
            "--models",
            "--model",
        ),
    ] = None,
    *,
    modelling: Modelling,
    no_intervals: Annotated[
        bool,
        option(INTERVALS, None, "Score point forecasts only, which is quicker.", "--no-intervals"),
    ] = False,
    test_size: Annotated[
        int, option(TEST, "STEPS", "How many of the last years (steps) to forecast.")
    ] = 10,
    horizon: Annotated[
        int | None, option(TEST, "STEPS", "The most steps ahead to score, if fewer.")
    ] = None,
    step: Annotated[
        int, option(TEST, "STEPS", "How far each window moves on. Raise it for long series.")
    ] = 1,
    window: Annotated[str, option(TEST, "KIND", "expanding or rolling.")] = "expanding",
    error_scale: Annotated[
        str | None, option(TEST, "SCALE", "Measure errors in log or rate; log but for fertility.")
    ] = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    out: Annotated[Path, option("Output", "DIR", "The folder to write to.")] = USUAL_FOLDER,
) -> None:
    """Rank models by how well they would have forecast the last years.

    --set NAME=VALUE changes every model that has the setting, and MODEL.NAME=VALUE just one.
    """
    from hdfts.evaluation.backtesting import backtest
    from hdfts.io.atomic import check_writable

    check_integer("--test-size", test_size, 1)
    check_integer("--step", step, 1)
    if len(modelling.levels) > 1:
        raise HdftsError("A backtest scores intervals at one level. Give --level once.")
    if no_intervals and (modelling.levels or modelling.intervals):
        note("With --no-intervals, --level and --intervals change nothing.")
    out = out.expanduser()
    for name in OUTPUTS:
        check_writable(out / name)
    modelling.open_saved_fit(inputs)
    chosen = with_shared_settings(_models(models, modelling), modelling.changes)

    panel = modelling.read(inputs, test_size=test_size)
    if listed(models) == ["all"]:
        chosen = _suited(chosen, panel)
    result = backtest(
        _prepared(inputs, panel, test_size),
        [modelling.excluding(model, panel) for model in chosen],
        test_size,
        None if no_intervals else (modelling.levels or [80])[0],
        horizon=horizon,
        step=step,
        window=window,
        error_scale=error_scale,
        seed=modelling.seed,
        workers=workers,
        scheduler=scheduler,
    )
    print(result)
    made = _write(result, out)
    note(f"Wrote {', '.join(name for name in made if not name.endswith('.json'))} in {out}.")


def _models(given: list[str] | None, modelling: Modelling) -> list[Model]:
    from hdfts.evaluation.backtesting import DEFAULT_MODELS, resolve_models

    if given:
        return resolve_models(model_names() if listed(given) == ["all"] else listed(given))
    saved: list[Any] = [] if modelling.saved is None else [modelling.saved.model]
    names = dict.fromkeys([*modelling.added, *DEFAULT_MODELS])
    return resolve_models([*saved, *(n for n in names if not saved or n != saved[0].label)])


def _suited(models: list[Model], panel: FunctionalPanel) -> list[Model]:
    """`models`, less those that are not meant for such data."""
    from hdfts.models.demographic.age_period_cohort.model import YOUNGEST_OLD_AGE

    reasons = {
        "need exposures": lambda model: model.uses_counts and panel.exposure is None,
        f"are meant for ages from {YOUNGEST_OLD_AGE}": lambda model: (
            getattr(model, "period_terms", 1) > 1 and panel.ages[0] < YOUNGEST_OLD_AGE
        ),
    }
    for reason, is_unsuited in reasons.items():
        if names := [model.label for model in models if is_unsuited(model)]:
            note(f"Left out, as they {reason}: {', '.join(names)}.")
            models = [model for model in models if model.label not in names]
    return models


def _prepared(inputs: Inputs, panel: FunctionalPanel, test_size: int) -> FunctionalPanel:
    """The panel with its raw values kept, since they are what a backtest scores against."""
    from hdfts.panel import FunctionalPanel

    if inputs.smooth == "none":
        cells = {name: getattr(panel, name) for name in ("exposure", "observed", "suppressed")}
        arguments: dict[str, Any] = cells | panel.facts | {"smoothed": True}
        return FunctionalPanel(panel.data, **arguments)
    if inputs.smooth not in (None, "auto"):
        return inputs.smoothed(panel)
    if panel.window(0, max(panel.shape[0] - test_size, 1)).is_raw:
        note("The data are raw: smoothing each training curve. --smooth changes this.")
    return panel


def _write(result: BacktestResult, out: Path) -> list[str]:
    from hdfts.io.writers import write
    from hdfts.plot import backtest_report

    tests = result.diebold_mariano()
    constants = {"error_scale": result.error_scale, "source": result.source or ""}
    made: tuple[pd.DataFrame, ...] = (
        result.table().assign(**constants),
        result.to_dataframe(),
        result.by_age.to_dataframe(["model", "horizon", "age"]),
        tests.to_dataframe(["model", "horizon"]).assign(reference=tests.attrs["reference"]),
    )
    tables = dict(zip(TABLES, made, strict=True))
    if result.sexes:
        tables[RANKING_BY_SEX] = result.table(by_sex=True).assign(**constants)
    for table in tables.values():
        table.attrs = dict(result.scores.attrs)
    writers = {name: partial(write, table) for name, table in tables.items()}
    writers["backtest.nc"] = partial(write, result.to_dataset())
    written = write_folder(out, writers | {"report.html": partial(backtest_report, result)})
    if not result.sexes and (out / RANKING_BY_SEX).exists():
        note(f"Left from an earlier run, and not part of this backtest: {RANKING_BY_SEX}.")
    return written

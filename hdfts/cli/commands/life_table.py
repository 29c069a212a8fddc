"""`hdfts life-table`: life tables of observed years, forecast years or cohorts."""

from __future__ import annotations

import warnings
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from hdfts.cli.demography import (
    FORMATS,
    Futures,
    Sampling,
    read_death_rates,
    save,
    show,
    steps_until,
    with_bands,
)
from hdfts.cli.inputs import Inputs, with_input_options
from hdfts.cli.modelling import Modelling, with_model_options
from hdfts.cli.options import option, with_options
from hdfts.cli.progress import working
from hdfts.errors import HdftsError, HdftsWarning

if TYPE_CHECKING:
    import xarray as xr

    from hdfts.demography.rates import Source

TABLE = "Life table"


@with_input_options
@with_model_options()
@with_options("sampling", Sampling)
def command(
    inputs: Inputs,
    modelling: Modelling,
    sampling: Sampling,
    cohort: Annotated[
        list[int] | None,
        option(TABLE, "YEAR", "Follow those born in this year, as far as needed. May be repeated."),
    ] = None,
    age: Annotated[
        int | None, option(TABLE, "AGE", "Show life expectancy at this age, not at the first.")
    ] = None,
    extend_to: Annotated[
        int | None, option(TABLE, "AGE", "Extend single ages by Kannisto's curve, as to 120.")
    ] = None,
    single_ages: Annotated[
        bool, option(TABLE, None, "Split groups of ages into single years.", "--single-ages")
    ] = False,
    with_improvement: Annotated[
        bool, option(TABLE, None, "Add each rate's fall in a year.", "--improvement-factors")
    ] = False,
    a0: Annotated[
        str,
        option(
            TABLE,
            "RULE",
            "The part of a year lived by infants who die: coale-demeny, andreev-kingkade or a "
            "number.",
        ),
    ] = "coale-demeny",
    radix: Annotated[float, option(TABLE, "N", "The number alive at the first age.")] = 1,
    out: Annotated[Path, option(TABLE, "FILE", f"The file to make: {FORMATS}.")] = Path(
        "life-table.csv"
    ),
) -> None:
    """Make life tables of observed years, forecast years or cohorts, and show life expectancy."""
    from hdfts import demography
    from hdfts.panel.time_axis import write_time

    if cohort and (modelling.horizon is not None or modelling.to is not None):
        raise HdftsError("--cohort forecasts as far as it needs to. Leave out --horizon and --to.")
    if cohort and with_improvement:
        raise HdftsError("Improvement factors are by calendar year. Leave out --cohort.")
    sampling.check_outputs(out)
    panel = read_death_rates(inputs, modelling, for_cohorts=bool(cohort))
    oldest = extend_to or panel.labels.age[-1]
    if cohort and single_ages and not extend_to:
        oldest = demography.split_ages(panel.window(0, 1)).labels.age[-1]
    horizon = steps_until(panel, max(cohort) + oldest) if cohort else modelling.steps(panel) or 0
    if (modelling.levels or sampling.is_wanted) and not horizon:
        raise HdftsError(
            "Only forecast years have intervals and paths. Add --horizon or --to, or leave out "
            "--level, --value-at-risk and --paths-out."
        )
    futures = Futures.of(inputs, modelling, panel, horizon)
    if extend_to is not None:
        futures = futures.changed(partial(demography.extend_ages, max_age=extend_to))
    elif single_ages:
        futures = futures.changed(demography.split_ages)
    rules: dict[str, Any] = {"cohort": sorted(set(cohort)) if cohort else None}
    rules |= {"a0": _number_or_name(a0), "paths": sampling.n_paths}

    def tables(source: Source, level: list[float] | None = None) -> xr.Dataset:
        table = demography.life_table(source, radix=radix, level=level, **rules)
        if with_improvement:
            table["improvement"] = demography.improvement_factors(source).reindex_like(table)
        return table

    def on_paths(source: Source) -> xr.Dataset:
        if not cohort:
            source = source.isel(time=-1)
        values = demography.life_expectancy(source, shown_age, by_path=True, **rules)
        return values.to_dataset(promote_attrs=True)

    with working("Making the life tables"):
        table = futures.of_each(partial(tables, level=modelling.levels or None))
    ages = table.indexes["age"]
    if (shown_age := ages[0] if age is None else age) not in ages:
        raise HdftsError(
            f"--age must start a row of the tables, which run from {ages[0]} to {ages[-1]}."
        )
    table, by_path = futures.with_scenarios(table, tables), None
    shown = table[[name for name in table if str(name).startswith("ex")]].sel(age=shown_age)
    shown = shown if cohort else shown.isel(time=-1)
    if sampling.is_wanted:
        with working("Following the paths"), warnings.catch_warnings():
            warnings.simplefilter("ignore", HdftsWarning)
            by_path = futures.of_each(on_paths)
        shown = sampling.with_risk(shown, by_path["ex"] if cohort else by_path["ex"].isel(time=0))
    save({out: table, sampling.paths_out: by_path})
    when = "by year of birth" if cohort else f"in {write_time(table.indexes['time'][-1])}"
    ending = with_bands(modelling.levels) + sampling.title(by_path)
    show(f"Life expectancy at age {shown_age} {when}{ending}", shown, digits=2)


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text

"""`hdfts annuity`: the price of a life annuity in each population."""

from __future__ import annotations

import warnings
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

TERMS = "Annuity"
CURVE_LAYOUT = "Each row holds a term in years and then its spot rate, as in 10,0.025 or 10,2.5%."


@with_input_options
@with_model_options(without=("horizon", "to"))
@with_options("sampling", Sampling)
def command(
    inputs: Inputs,
    modelling: Modelling,
    sampling: Sampling,
    year: Annotated[
        list[int] | None,
        option(TERMS, "YEAR", "The year of sale; by default the next. May be repeated."),
    ] = None,
    age: Annotated[
        list[int] | None,
        option(TERMS, "AGE", "The buyer's age; by default the retirement age. May be repeated."),
    ] = None,
    interest: Annotated[
        float | None, option(TERMS, "RATE", "A share a year; 0.02, which is 2%, unless given.")
    ] = None,
    yield_curve: Annotated[
        Path | None, option(TERMS, "FILE", f"In place of --interest. {CURVE_LAYOUT}")
    ] = None,
    retirement_age: Annotated[int, option(TERMS, "AGE", "Pay for the years from this age.")] = 65,
    last_age: Annotated[
        str | None, option(TERMS, "AGE", "Stop at this age, which is 90 unless given; or `life`.")
    ] = None,
    due: Annotated[
        bool, option(TERMS, None, "Pay at the start of each period, not its end.", "--due")
    ] = False,
    frequency: Annotated[int, option(TERMS, "N", "Payments a year: 12 is monthly.")] = 1,
    deferred_mortality: Annotated[
        bool, option(TERMS, None, "Allow for deaths before retirement.", "--deferred-mortality")
    ] = False,
    out: Annotated[Path | None, option(TERMS, "FILE", f"Also write the prices: {FORMATS}.")] = None,
) -> None:
    """Price a life annuity of 1 a year, forecasting death rates as far as it runs."""
    import xarray as xr

    from hdfts.demography import annuity_price
    from hdfts.demography.single_ages import LAST_AGE
    from hdfts.io.atomic import protecting

    if interest is not None and yield_curve is not None:
        raise HdftsError("--interest and --yield-curve both give the interest. Keep one.")
    flat = 0.02 if interest is None else interest
    rates = flat if yield_curve is None else _read_curve(yield_curve.expanduser())
    stop = _last_age(last_age)
    with protecting([yield_curve.expanduser()] if yield_curve else []):
        sampling.check_outputs(out)
    panel = read_death_rates(inputs, modelling, for_cohorts=True)
    years = sorted(set(year or [int(panel.labels.time[-1] + panel.labels.step)]))
    ages = sorted(set(age or [retirement_age]))
    horizon = steps_until(panel, years[-1] + max((stop or LAST_AGE) - 1 - ages[0], 0))
    if (modelling.levels or sampling.is_wanted) and not horizon:
        raise HdftsError(
            "This annuity ends within the data, so it has no interval and no paths. "
            "Drop --level, --value-at-risk and --paths-out."
        )
    futures = Futures.of(inputs, modelling, panel, horizon)

    def priced(source: Source, **options: Any) -> xr.Dataset:
        prices = annuity_price(
            source,
            years,
            ages,
            rates,
            retirement_age=retirement_age,
            last_age=stop,
            deferred_mortality=deferred_mortality,
            due=due,
            frequency=frequency,
            paths=sampling.n_paths,
            **options,
        )
        if isinstance(prices, xr.DataArray):
            return prices.to_dataset(promote_attrs=True)
        return prices.rename(mean="price")

    by_path = None
    with working("Pricing"):
        table = futures.of_each(lambda source: priced(source, level=modelling.levels or None))
        if sampling.is_wanted:
            with warnings.catch_warnings(action="ignore", category=HdftsWarning):
                by_path = futures.of_each(lambda source: priced(source, by_path=True))
            table = sampling.with_risk(table, by_path["price"])
    table = futures.with_scenarios(table, priced)
    save({out: table, sampling.paths_out: by_path})
    terms = [
        f"{'from' if due else 'after'} age {retirement_age}",
        "for life" if stop is None else f"to age {stop}",
        *([f"in {frequency} parts"] if frequency > 1 else []),
        f"at {100 * flat:g}% interest" if yield_curve is None else f"on {yield_curve.name}",
    ]
    ending = with_bands(modelling.levels) + sampling.title(by_path)
    show(f"The price of 1 a year {', '.join(terms)}{ending}", table, digits=3)


def _last_age(text: str | None) -> int | None:
    from hdfts.demography.annuities import PAPERS_LAST_AGE

    if text is None:
        return PAPERS_LAST_AGE
    if text.strip().casefold() in ("life", "none"):
        return None
    try:
        return int(text)
    except ValueError:
        raise HdftsError(f"--last-age takes a whole number or life, not {text!r}.") from None


def _read_curve(path: Path) -> dict[float, float]:
    """Spot rates by term. A first row that does not start with a number is the header."""
    from hdfts.cli.groups import read_rows
    from hdfts.demography.payments import YieldCurve

    rows = [
        cells for row in read_rows(path, "the yield curve") if (cells := list(filter(None, row)))
    ]
    curve: dict[float, float] = {}
    for cells in (
        rows[1:] if rows and not rows[0][0][0].isdigit() and rows[0][0][0] != "." else rows
    ):
        try:
            term, rate = (float(cell.removesuffix("%").replace(",", ".")) for cell in cells)
        except ValueError:
            raise HdftsError(f"{path} has the row {', '.join(cells)}. {CURVE_LAYOUT}") from None
        if term in curve:
            raise HdftsError(f"{path} gives the term {term:g} twice. Keep one.")
        curve[term] = rate / 100 if cells[1].endswith("%") else rate
    YieldCurve.of(curve)
    return curve

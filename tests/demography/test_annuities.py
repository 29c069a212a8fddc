from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hdfts
from hdfts import HdftsError, HdftsWarning
from hdfts.demography import extend_ages

YEARS = range(1980, 2021)
LONG = range(1980, 2061)
annuity_price = partial(hdfts.annuity_price, last_age=90)
for_life = partial(hdfts.annuity_price, last_age=None)


def geometric(ratio, terms):
    return ratio * (1 - ratio**terms) / (1 - ratio)


def test_a_case_worked_by_hand(make_panel):
    # Survival is 0.9 at 87 in 2000, 0.8 at 88 in 2001, and 0.5 at 89 in 2002.
    survival = np.full((3, 1, 3), 0.01)
    survival[[0, 1, 2], 0, [0, 1, 2]] = 0.9, 0.8, 0.5
    panel = make_panel(-np.log(survival), [87, 88, 89], [2000, 2001, 2002])
    price = annuity_price(panel, year=2000, age=87, interest=0.25)
    assert price.dims == ("population",)
    assert price.item() == pytest.approx(0.72 + 0.4608 + 0.18432, rel=1e-14)


def test_japanese_women_born_in_1925(data_dir):
    with xr.open_dataarray(data_dir / "japan" / "japan_female_1975_2022.nc") as data:
        panel = hdfts.FunctionalPanel(data)
    prices = [annuity_price(panel, 1925 + age, age).mean() for age in range(55, 90, 5)]
    # From an independent implementation of the formula.
    expected = [13.195, 14.569, 16.085, 13.261, 10.314, 7.203, 3.906]
    np.testing.assert_allclose(prices, expected, atol=5e-4)


@pytest.mark.parametrize("ages", [range(101), [0, 1, *range(5, 105, 5)]])
@pytest.mark.parametrize("years", [YEARS, range(1980, 2021, 5)])
def test_constant_rates_give_geometric_sums(make_panel, ages, years):
    panel, ratio = make_panel(0.03, ages, years), np.exp(-0.03) / 1.04
    for age, options, expected in [
        (70, {}, geometric(ratio, 20)),
        (55, {}, geometric(ratio, 25) / 1.04**10),
        (55, {"deferred_mortality": True}, geometric(ratio, 25) * ratio**10),
        (55, {"retirement_age": 60, "last_age": 80}, geometric(ratio, 20) / 1.04**5),
    ]:
        assert annuity_price(panel, 1982, age, 0.04, **options).item() == pytest.approx(expected)


def test_lists_add_dimensions(make_panel):
    rates = np.random.default_rng(0).uniform(0.01, 0.2, (len(YEARS), 2, 30))
    panel = make_panel(rates, range(60, 90), YEARS, "AB")
    prices = annuity_price(panel, [1985, 1990], [60, 70, 80])
    assert prices.dims == ("year", "age", "population")
    xr.testing.assert_allclose(prices.sel(year=1990, age=70), annuity_price(panel, 1990, 70))


def test_a_forecast_prices_like_the_panel_that_it_foretells(make_panel, make_forecast):
    rates = np.random.default_rng(0).uniform(0.01, 0.2, (len(YEARS), 2, 30))
    panel = make_panel(rates, range(60, 90), YEARS, "AB").to_scale("log10")
    forecast = make_forecast(panel.window(0, 20), rates[20:], 21)
    years = [1980, 1995, 2001]
    xr.testing.assert_allclose(annuity_price(forecast, years, 72), annuity_price(panel, years, 72))


@pytest.mark.parametrize("open_age", [True, False])
@pytest.mark.parametrize("ages", [range(60, 101), range(0, 105, 5)])
@pytest.mark.parametrize("frequency", [1, 12])
def test_annuities_for_life_at_a_constant_rate(make_panel, ages, open_age, frequency):
    panel = make_panel(0.04, ages, LONG, open_age=open_age)
    ratio = (np.exp(-0.04) / 1.03) ** (1 / frequency)
    price = partial(for_life, panel, 1980, interest=0.03, frequency=frequency)
    due = 1 / frequency / (1 - ratio)
    assert price(65, due=True).item() == pytest.approx(due, rel=1e-9)
    assert price(65).item() == pytest.approx(due - 1 / frequency, rel=1e-9)
    deferred = price(60, due=True, deferred_mortality=True).item()
    assert deferred == pytest.approx(due * ratio ** (5 * frequency), rel=1e-9)
    temporary = price(65, due=True, last_age=75).item()
    assert temporary == pytest.approx(due * (1 - ratio ** (10 * frequency)), rel=1e-9)


def test_yield_curves(make_panel):
    panel, alive = make_panel(0.1, range(60, 101), LONG), np.exp(-0.1 * np.arange(1, 5))
    expected = alive @ [1.01**-1, 1.02**-2, 1.03**-3, 1.03**-4]
    points = {3: 0.03, 1: 0.01}
    for curve in ([0.01, 0.02, 0.03], points, pd.Series(points), pd.Series(points).to_xarray()):
        assert annuity_price(panel, 1980, 86, curve).item() == pytest.approx(expected)
    assert for_life(panel, 1980, 65, [0.03] * 30).item() == for_life(panel, 1980, 65, 0.03).item()


def test_the_default_last_age_warns_when_it_cuts_much(make_panel):
    panel = make_panel(0.1, range(60, 101), YEARS)
    # The share lost is (exp(−0.1) / 1.02) to the power of the years that are paid.
    with pytest.warns(HdftsWarning, match="last_age=90.* cuts about 30% from the price at age 80"):
        price = hdfts.annuity_price(panel, 1990, [70, 80])
    assert price.equals(annuity_price(panel, 1990, [70, 80]))
    hdfts.annuity_price(make_panel(0.2, range(60, 101), YEARS), 1990, 65)
    with pytest.warns(HdftsWarning, match="last_age=90, so a buyer of that age gets none"):
        assert hdfts.annuity_price(panel, 1990, 90).item() == 0


def test_a_low_open_age_gives_the_right_price_and_says_how(data_dir):
    women = hdfts.read(data_dir / "hmd" / "JPN", sex="female").close_ages(100)
    with pytest.warns(HdftsWarning, match="100% of the price at age 80 rests on Kannisto's"):
        closed = annuity_price(women.close_ages(80), [2000, 2010], 80)
    np.testing.assert_allclose(closed, annuity_price(women, [2000, 2010], 80), rtol=0.01)


def test_ages_that_just_stop_are_extended_too(make_panel):
    with pytest.warns(HdftsWarning, match=r"from age 86.* say so with .close_ages\(85\)"):
        for_life(make_panel(0.2, range(80, 86), YEARS), 1980, 84)
    with pytest.raises(HdftsError, match="stop at 50, which is too young"):
        for_life(make_panel(0.2, range(40, 50), YEARS), 1980, 45, retirement_age=45)


def test_a_life_that_outlasts_the_years(make_panel):
    panel, ratio = make_panel(0.2, range(60, 101), YEARS), np.exp(-0.2) / 1.02
    assert for_life(panel, 1990, 65).item() == pytest.approx(ratio / (1 - ratio))
    with pytest.warns(HdftsWarning, match="end in 2020, before 9% .* horizon of at least 44"):
        for_life(panel, 2010, 65)
    with pytest.raises(HdftsError, match="horizon of at least 52"):
        for_life(panel, 2018, 65)


def test_each_path_is_priced_like_a_panel_of_its_rates(make_panel, make_forecast):
    rates = 0.01 * np.exp(0.09 * np.arange(41))
    history = make_panel(rates, range(60, 101), populations="AB", open_age=True)
    forecast = make_forecast(history, rates, 55, shared=False)
    prices = for_life(forecast, 2001, [65, 80], by_path=True, paths=3)
    assert prices.dims == ("path", "age", "population")
    for price, path in zip(prices, extend_ages(forecast).paths(3), strict=True):
        panel = hdfts.FunctionalPanel(path.drop_vars("path"), open_age=True)
        np.testing.assert_allclose(price, annuity_price(panel, 2001, [65, 80], last_age=120), 1e-7)


def test_a_forecast_with_years_left_out_is_refused(make_panel, make_forecast):
    forecast = make_forecast(make_panel(0.1, range(60, 101)), 0.1, 30).sel(time=slice(2005, None))
    with pytest.raises(HdftsError, match="aged 65 in 2001, a year that was left out"):
        annuity_price(forecast, 2001, 65)
    price = annuity_price(forecast, 2005, 65).item()
    assert price == pytest.approx(geometric(np.exp(-0.1) / 1.02, 25))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"year": 2000}, "aged 89 in 2024, but the rates end in 2020.* horizon of at least 4"),
        ({"year": 1979}, "rates start in 1980"),
        ({"age": 95}, "Payments end at age 90"),
        ({"age": 65.5}, "age must be a whole number"),
        ({"age": []}, "age is empty"),
        ({"interest": 2}, "0.02 is 2%"),
        ({"interest": [1.5, 2.5]}, "0.02 is 2%"),
        ({"interest": []}, "distinct terms"),
        ({"interest": {0: 0.02}}, "distinct terms"),
        ({"interest": -0.05, "last_age": None}, "no finite price"),
        ({"frequency": 0}, "payments a year"),
        ({"by_path": True}, "this is a panel"),
        ({"last_age": 60}, "last_age must be a whole number from 66"),
        ({"age": 50, "deferred_mortality": True}, "ages start at 60"),
    ],
)
def test_bad_options(make_panel, options, message):
    panel = make_panel(0.03, range(60, 101), YEARS)
    with pytest.raises(HdftsError, match=message):
        annuity_price(panel, **{"year": 1990, "age": 65, **options})


def test_an_open_group_too_young_to_extend_keeps_its_rate(make_panel):
    panel, ratio = make_panel(0.2, range(40, 51), YEARS, open_age=True), np.exp(-0.2) / 1.02
    with pytest.warns(HdftsWarning, match="its rate stands at every age from 50"):
        price = annuity_price(panel, 1980, 65, last_age=90)
    assert price.item() == pytest.approx(ratio * (1 - ratio**25) / (1 - ratio))


def test_a_word_is_not_taken_for_due(make_panel):
    with pytest.raises(HdftsError, match="due must be True or False"):
        for_life(make_panel(0.2, range(60, 101), YEARS), 1980, 65, due="arrears")

import itertools

import numpy as np
import pandas as pd
import pytest

import hdfts
from hdfts import HdftsWarning


def test_deaths_and_exposures(counts, save, check):
    panel = hdfts.read(save(counts))
    check(panel, exposure=True)
    assert panel.smoothed is False


@pytest.mark.parametrize(
    "header",
    [
        "Year,State,Age,Deaths,Mid-year population",
        "PERIOD,Prefecture,age_group,Dx,Ex",
        "time,population,Age (years),death count,person-years",
    ],
)
def test_usual_names(header, counts, save, check):
    check(hdfts.read(save(counts.set_axis(header.split(","), axis=1))), exposure=True)


def test_other_names_are_given_as_options(counts, save, check, refused):
    path = save(counts.set_axis(list("tracn"), axis=1))
    refused(path, "'t', 'r', 'a', 'c', 'n'", "--column time=NAME")
    roles = dict(zip(["time", "population", "age", "deaths", "exposure"], "TRACN", strict=True))
    check(hdfts.read(path, columns=roles), exposure=True)
    refused(path, "no column 'when'", "t, r, a, c, n", columns=roles | {"time": "when"})


def test_a_column_called_population_holds_codes_or_counts(save):
    codes = hdfts.read(save("year,population,age,mx\n2000,7,0,0.5\n2000,12,0,0.25\n"))
    assert codes.labels.population.tolist() == ["7", "12"]
    people = hdfts.read(save("year,age,mx,population\n2000,0,0.5,7\n2000,1,0.25,12\n"))
    assert people.exposure.values.ravel().tolist() == [7, 12]


def test_a_life_table_gives_its_rates(table, save, check):
    check(hdfts.read(save(table.rename(columns={"rate": "mx"}).assign(lx=9, dx=2, ex=80))))


@pytest.mark.parametrize("across", ["year", "age"])
def test_wide(across, table, save, check):
    down = [name for name in ("region", "year", "age") if name != across]
    wide = table.pivot(index=down, columns=across, values="rate")
    check(hdfts.read(save(wide.to_csv()), scale="rate"))
    as_r_names_them = wide.rename(
        columns=lambda name: f"X{name}".replace("-", ".").replace("+", ".")
    )
    check(hdfts.read(save(as_r_names_them.to_csv()), scale="rate"))


def test_a_column_a_population(table, save, check):
    wide = table.pivot(index=["year", "age"], columns="region", values="rate")
    with pytest.warns(HdftsWarning, match="Genève, New York as populations"):
        check(hdfts.read(save(wide.to_csv()), scale="rate"))


@pytest.mark.parametrize("turned", [False, True])
def test_a_folder_of_bare_matrices(turned, counts, save, check, tmp_path):
    for region, own in counts.groupby("region"):
        for name in ("deaths", "exposure"):
            matrix = own.pivot(index="age", columns="year", values=name)
            save((matrix.T if turned else matrix).to_csv(index_label=""), f"{region}/{name}.csv")
    save("How these were made", "README.txt")
    check(hdfts.read(tmp_path), exposure=True)


def test_a_wide_table_with_a_column_for_the_measure(counts, save, check):
    long = counts.melt(["year", "region", "age"], var_name="measure")
    wide = long.pivot(index=["measure", "region", "age"], columns="year", values="value")
    check(hdfts.read(save(wide.to_csv())), exposure=True)


def test_empty_years_of_a_wide_table_are_not_covered(table, save):
    wide = table[4:].pivot(index=["region", "age"], columns="year", values="rate")
    with pytest.warns(HdftsWarning, match="Genève starts in 2001"):
        assert hdfts.read(save(wide.to_csv()), scale="rate").shape == (2, 2, 4)


def test_several_sexes(table, counts, save, check, refused):
    rows = pd.concat([table.assign(sex="M", rate=1), table.assign(sex="F")])
    columns = table.rename(columns={"rate": "Female"}).assign(Male=1)
    suffixes = counts.rename(columns={"deaths": "deaths_f", "exposure": "Female exposure"})
    suffixes = suffixes.assign(deaths_m=1, exposure_m=2)
    for both in (rows, columns, suffixes):
        panel = hdfts.read(save(both), scale="rate")
        check(panel.sel(sex="female"), exposure=both is suffixes)
        assert (panel.sel(sex="male").values == (0.5 if both is suffixes else 1)).all()
        refused(save(both), "no sex 'total'", sex="total", scale="rate")
        panel = hdfts.read(save(both), sex="Women", scale="rate")
        check(panel, exposure=both is suffixes)
        assert panel.sex == "female"


def test_codes_for_the_sexes_are_not_guessed(table, save, check, refused):
    path = save(pd.concat([table.assign(sex=1, rate=1), table.assign(sex=2)]))
    refused(path, "It has: 1, 2", sex="female")
    refused(path, "--rename 1=SEX --rename 2=SEX")
    check(hdfts.read(path, rename={1: "male", 2: "female"}).sel(sex="female"))
    panel = hdfts.read(path, where={"sex": 2}, sex="female")
    check(panel)
    assert panel.sex == "female"


@pytest.mark.parametrize(
    ("extra", "role", "own"), [("mx", "value", "rate"), ("period", "time", "year")]
)
def test_two_candidate_columns(extra, role, own, table, save, check, refused):
    path = save(table.assign(**{extra: 1}))
    refused(path, f"{own}, {extra}", f"--column {role}=NAME")
    check(hdfts.read(path, columns={role: own}))


def test_regions_at_several_levels(table, save, check, refused):
    check(hdfts.read(save(table.assign(country="X", code=table["region"].str[0]))))
    nested = save(pd.concat([table.assign(state="A"), table.assign(state="B")]))
    refused(nested, "region, state", "region+state")
    panel = hdfts.read(nested, columns={"population": "state+region"})
    assert panel.labels.population.tolist()[:2] == ["A, Genève", "A, New York"]
    check(hdfts.read(nested, where={"state": "b"}))


def test_a_further_key(table, save, check, refused):
    path = save(pd.concat([table.assign(cause="all"), table.assign(cause="heart", rate=0)]))
    refused(path, "given twice", "(cause)", "--where")
    check(hdfts.read(path, where={"cause": "all"}))
    refused(path, "all, heart", where={"cause": "lung"})


def test_a_cell_given_twice_names_both_lines(table, save, refused):
    path = save(pd.concat([table, table[5:6].assign(rate=0.5)]))
    refused(path, "input.csv, line 7", "New York, year 2000, age 1", "0.5 (line 26)")


def test_an_absent_row_is_missing(table, save, rates):
    with pytest.warns(HdftsWarning, match="no row for New York, year 2000, age 1"):
        panel = hdfts.read(save(table.drop(5)))
    rates[0, 1, 1] = np.nan
    np.testing.assert_array_equal(panel.values, rates)


def test_totals_over_age_are_left_out(table, save, check):
    totals = table[::4].assign(age="All ages")
    with pytest.warns(HdftsWarning, match="All ages"):
        check(hdfts.read(save(pd.concat([table, totals]))))


def test_overlapping_age_groups(table, save, refused):
    refused(save(pd.concat([table, table[::4].assign(age="85+")])), "overlaps")


def test_counts_take_the_place_of_rates_that_disagree(counts, rates, save, check):
    check(hdfts.read(save(counts.assign(rate=rates.ravel().round(6)))), exposure=True)
    with pytest.warns(HdftsWarning, match="not the deaths over the exposures"):
        check(hdfts.read(save(counts.assign(rate=1e5 * rates.ravel()))), exposure=True)


@pytest.mark.parametrize(
    "order", list(itertools.permutations(["age", "deaths", "population", "year"]))
)
def test_the_order_of_the_columns_has_no_effect(order, counts, save, rates):
    one = counts.query("region == 'Genève'").rename(columns={"exposure": "population"})
    panel = hdfts.read(save(one[list(order)]), counted="middle")
    np.testing.assert_array_equal(panel.values, rates[:, :1])


def test_an_empty_column_of_regions_is_named_as_the_cause(table, save, refused):
    refused(save(table.assign(region="")), "The column region is empty")


def test_a_year_beside_a_date(table, save, check):
    check(hdfts.read(save(table.assign(date="31.12." + table["year"].astype(str)))))


def test_a_column_of_units(table, save, check):
    per = np.where(table["region"] == "Genève", 1000, 100_000)
    units = table.assign(rate=table["rate"] * per, unit=[f"per {one:,}" for one in per])
    check(hdfts.read(save(units)))


def test_deaths_whose_unit_is_a_rate_are_rates(table, save, check):
    check(
        hdfts.read(
            save(table.rename(columns={"rate": "val"}).assign(measure="Deaths", metric="Rate"))
        )
    )


def test_a_life_table_in_rows(table, save, check):
    rows = [table.assign(measure=name, rate=50) for name in ("lx", "dx", "ex")]
    check(
        hdfts.read(
            save(pd.concat([*rows, table.assign(measure="mx")]).rename(columns={"rate": "value"}))
        )
    )


def test_life_expectancy_beside_rates_is_no_exposure(table, save, check):
    check(hdfts.read(save(table.rename(columns={"rate": "mx"}).assign(ex=80))))


def test_files_that_do_not_say_what_they_count(counts, save, check, refused):
    keys = counts[["year", "region", "age"]]
    paths = [
        save(keys.assign(n=counts[name]), f"t{at}.csv")
        for at, name in enumerate(["deaths", "exposure"])
    ]
    refused(paths, "--column deaths=FILE")
    roles = {"deaths": "t0.csv", "exposure": "t1.csv"}
    check(hdfts.read(paths, columns=roles, counted="middle"), exposure=True)


def test_where_passes_over_a_file_without_the_column(counts, save, check, refused):
    deaths = counts.drop(columns="exposure")
    paths = [
        save(
            pd.concat([deaths.assign(cause="all"), deaths.assign(cause="flu", deaths=0)]), "d.csv"
        ),
        save(counts.drop(columns="deaths"), "e.csv"),
    ]
    with pytest.warns(HdftsWarning, match="e.csv has no column 'cause'"):
        check(hdfts.read(paths, where={"cause": "all"}), exposure=True)
    refused([save(deaths, "d.csv"), paths[1]], "no column 'cause'", where={"cause": "all"})


@pytest.mark.parametrize(
    "extra",
    [{"rate per 1000": 9}, {"month": "all"}, {"variable": "all"}, {"kind": "a"}, {"zone": 1}],
)
def test_a_further_column_changes_nothing(extra, table, save, check):
    panel = hdfts.read(save(table.assign(**extra)))
    check(panel)
    assert panel.sex is None

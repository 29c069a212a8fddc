import itertools

import numpy as np
import pytest

GROUPINGS = {
    "1x1": ([2000, 2001, 2002], [0, 1, 2, 3, 4, "5+"]),
    "5x1": ([2000, 2001, 2002], [0, "1-4", "5+"]),
    "1x5": (["2000-2004", "2005-2009"], [0, 1, 2, 3, 4, "5+"]),
}
RATES = {"f": 0.01, "m": 0.03, "b": 0.02}


@pytest.fixture
def folder(save, tmp_path):
    """Synthetic tables in the database's folders, with every sex in every grouping."""
    for place in ("States/XA", "States/XB", "Divisions/Div1", "Nationals/USA"):
        name = place.partition("/")[2]
        for (sex, rate), (size, labels) in itertools.product(RATES.items(), GROUPINGS.items()):
            rows = [
                f"{name},{sex},{year},{age},{rate},0.1,0.5,1,2,3,4,5\n"
                for year, age in itertools.product(*labels)
            ]
            header = "PopName,Sex,Year,Age,mx,qx,ax,lx,dx,Lx,Tx,ex\n"
            save(header + "".join(rows), f"{place}/{name}_{sex}ltper_{size}.csv")
    return tmp_path


def test_the_whole_download_gives_the_states_by_single_years_and_ages(folder, read_noting):
    panel, notes = read_noting(folder)
    men = panel.sel(sex="male")
    assert (men.shape, men.labels.population.tolist()) == ((3, 2, 6), ["XA", "XB"])
    np.testing.assert_allclose(men.values, 0.03)
    assert panel.shape == (3, 4, 6) and "Div1" in notes and "USA" in notes


def test_both_sexes_together(folder, read_noting):
    np.testing.assert_allclose(read_noting(folder, sex="total")[0].values, 0.02)


def test_no_state_is_lost_for_lack_of_the_finest_tables(folder, read_noting):
    for path in folder.glob("States/XB/*1x1.csv"):
        path.unlink()
    assert read_noting(folder, sex="female")[0].shape == (3, 2, 3)


def test_the_general_readers_options_hold(folder, read_noting):
    files = sorted(folder.glob("States/XA/XA_[fm]ltper_1x1.csv"))
    panel, _ = read_noting(files, sex="f", scale="identity")
    assert (panel.shape, panel.scale) == ((3, 1, 6), "identity")
    women, men = (file.read_text() for file in files)
    (folder / "joined.csv").write_text(women + men.partition("\n")[2])
    panel, _ = read_noting(folder / "joined.csv", columns={"population": "Sex"})
    assert panel.labels.population.tolist() == ["f", "m"]

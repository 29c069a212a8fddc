import numpy as np


def test_rates_in_a_folder_of_other_tables(truth, save, tmp_path, read_noting):
    rates = truth.hfd("Period fertility rates", "ASFR", truth.rates)
    save(rates.replace("AA11", "DEUTNP").replace("AA12", "DEUTE"), "asfrRR.txt")
    save(
        "Period total fertility rates by calendar year\n\nCode Year TFR\nA 2000 1.5\n", "tfrRR.txt"
    )
    save(rates.replace("Year  Age", "Cohort  Age"), "asfrVH.txt")
    panel, notes = read_noting(tmp_path)
    np.testing.assert_allclose(panel.data.sel(population="DEUTNP"), truth.rates[:, 0, 0])
    assert panel.kind == "fertility" and "DEUTNP includes DEUTE" in notes


def test_births_alone_give_no_rates(export, refused):
    refused(export("hfd")[0], "exposRR.txt")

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


def test_other_lexis_shapes_are_refused_for_what_they_are(save, refused):
    title = "Land, Cohort fertility rates by birth cohort and age (horizontal parallelograms)"
    text = f"{title}\nLast modified: 01/03/2024\nCohort Age ASFR\n1950 20 0.1\n"
    refused(save(text, "asfrVH.txt"), "by birth cohort", "asfrRR.txt")

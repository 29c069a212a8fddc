def test_overlapping_periods_are_noted(export, read_noting):
    panel, notes = read_noting(export("ons"), sex="male")
    assert panel.exposure is None
    assert "2021 is 2021–2023" in notes


def test_the_kingdom_beside_a_part_is_left_out(export, read_noting):
    def change(sheets):
        for title, *_ in sheets.values():
            title[0] = title[0].replace("Côte", "United Kingdom").replace("Inland", "Wales")
        return sheets

    panel, notes = read_noting(export("ons", change), sex="male")
    assert panel.labels.population.tolist() == ["Wales"] and "United Kingdom" in notes

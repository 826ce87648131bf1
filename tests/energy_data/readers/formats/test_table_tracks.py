from tests.energy_data.readers.home import hourly, said, values


def test_totals_and_remarks_are_skipped_and_said(read):
    reading = read(hourly("kWh", [1, 3, 2]) + "\n,,\nTotal,6\nThank you for your custom\n")
    assert values(reading) == [1, 3, 2]
    assert "skipped 2 rows" in said(reading)


def test_a_second_table_is_not_run_into_the_first(refusal):
    text = hourly("Import kWh", [1, 3, 2]) + hourly("Export kWh", [1, 3, 2]).replace("-15T", "-16T")
    assert "line 5" in refusal(text)

def test_a_stray_date_does_not_fill_the_memory(refusal):
    rows = "".join(f"{year}-01-15T00:0{minute}Z,1\n" for year in (1971, 2024) for minute in range(9))
    assert "limit" in refusal("time,kWh\n" + rows)

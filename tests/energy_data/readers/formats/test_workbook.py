from tests.energy_data.readers.files import workbook
from tests.energy_data.readers.home import ZONE, assert_is, slots


def test_a_workbook(read, refusal):
    rows = slots()
    header = [["My meter"], [], [None, "Date", "Time", "Import (kWh)", "Export (kWh)"]]
    sheet = header + [[None, s.start.date(), s.start.time(), s.used, s.made] for s in rows]
    assert_is(read(workbook({"Data": sheet}), timezone=ZONE).series, rows)
    two = workbook({"Old": sheet[:9], "New": sheet})
    assert "--sheet" in refusal(two, timezone=ZONE)
    assert_is(read(two, timezone=ZONE, sheet="new").series, rows)

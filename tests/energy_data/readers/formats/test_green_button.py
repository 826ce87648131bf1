import pytest

from tests.energy_data.readers.files import green_button
from tests.energy_data.readers.home import values


def test_green_button_follows_its_links_and_leaves_out_gas(read):
    reading = read(
        green_button((1, 19, 72, -3, [5000, 0]), (1, 1, 72, 0, [100, 300]), (2, 1, 169, 0, [7, 7]))
    )
    assert (values(reading), values(reading, "generation")) == ([0.1, 0.3], [0.005, 0])
    assert (reading.series.start, reading.series.step) == (1705276800, 900)


def test_green_button_with_two_homes(read, refusal):
    text = green_button((1, 1, 72, 3, [1, 2]), (2, 1, 72, 3, [4, 3]))
    assert "--home" in refusal(text)
    assert values(read(text, home=2)) == [4, 3]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("entity", ['"1"', 'SYSTEM "meter.csv"'])
def test_xml_entities_are_refused(refusal, entity, encoding):
    text = f"<!DOCTYPE feed [<!ENTITY a {entity}>]>" + green_button((1, 1, 72, 0, ["&a;", 2]))
    assert "entities" in refusal(text.encode(encoding))


def test_green_button_reports_qualities_and_what_it_leaves_out(read):
    text = green_button((1, 1, 72, 0, [11, 22, 33, 44]), (2, 1, 169, 0, [7, 7]))
    for value, code in ((11, 8), (22, 9), (33, 19)):
        quality = f"<e:ReadingQuality><e:quality>{code}</e:quality></e:ReadingQuality>"
        text = text.replace(f"<e:value>{value}<", f"{quality}<e:value>{value}<")
    reading = read(text.replace("<e:uom>", "<e:defaultQuality>10</e:defaultQuality><e:uom>"))
    assert values(reading) == [0.011, 0.022, 0.033, 0.044]
    assert reading.account.notes == [
        'kept 2 values of "delivered" marked as estimated',
        'kept 1 value of "delivered" marked as questionable',
    ]
    assert "2 readings" in reading.account.facts["left out"]

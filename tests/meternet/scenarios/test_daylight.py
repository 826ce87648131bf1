import re

import pytest

import meternet
from meternet.scenarios.community import Community
from tests.helpers.series import write_series


def warnings(*households, **keys):
    scenario = {"start": "2024-03-03", "days": 1, "utc_offset": "+00:00", "households": households} | keys
    return [note for note in Community(meternet.Scenario(**scenario)).check() if "midday" in note]


def home(tmp_path, offset, change=lambda text: text):
    path = tmp_path / f"home{offset.replace(':', '')}.csv"
    write_series(path, offset=offset)
    path.write_text(change(path.read_text()))
    return {"file": path}


def without_generation(text):
    return re.sub(r"(?m),[^,]*$", "", text)


@pytest.mark.parametrize("change", [str, without_generation])
@pytest.mark.parametrize("offset", ["+10:00", "-08:00", "+05:30"])
def test_a_home_from_far_away_is_named_with_the_key_that_mends_it(tmp_path, offset, change):
    table = home(tmp_path, offset, change)
    (said,) = warnings({"count": 2}, table)
    assert f'set file_utc_offset = "{offset}" in households[1]' in said
    assert not warnings({"count": 2}, table | {"file_utc_offset": offset})
    assert not warnings({"count": 2}, table, utc_offset=offset)


def test_a_file_in_utc_is_placed_by_its_sun(tmp_path):
    sydney = home(tmp_path, "+10:00")
    lines = sydney["file"].read_text().replace("+10:00", "+00:00").splitlines()
    stamps, values = zip(*(line.split(",", 1) for line in lines[1:]), strict=True)
    sydney["file"].write_text("\n".join([lines[0], *map(",".join, zip(stamps, values[10:], strict=False))]))
    (said,) = warnings(sydney)
    offset = re.search('file_utc_offset = "(.*)"', said)[1]
    assert offset in ("+09:00", "+10:00")
    assert not warnings(sydney | {"file_utc_offset": offset})


def test_neighbouring_zones_and_files_that_agree_are_left_alone(tmp_path):
    assert not warnings(home(tmp_path, "+02:00"), {"count": 1})
    sydney = home(tmp_path, "+10:00")
    assert not warnings(sydney, home(tmp_path, "+09:00"), utility=sydney)
    (said,) = warnings(sydney, home(tmp_path, "+01:00"), utility=home(tmp_path, "+00:00"))
    assert "households[0]" in said

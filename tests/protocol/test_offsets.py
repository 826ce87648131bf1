"""A UTC offset as text and as a length of time."""

from datetime import timedelta

import pytest

from protocol.clock import format_offset, parse_offset


@pytest.mark.parametrize(
    ("text", "minutes"), [("+00:00", 0), ("+05:45", 345), ("+14:00", 840), ("-00:30", -30), ("-11:30", -690)]
)
def test_an_offset_is_read_and_written(text, minutes):
    assert parse_offset(text) == timedelta(minutes=minutes)
    assert format_offset(timedelta(minutes=minutes)) == text

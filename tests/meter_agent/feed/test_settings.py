import pytest
from pydantic import ValidationError

from meter_agent.feed.recorder import Recorder
from meter_agent.feed.settings import FeedSettings

POWER = {"topic": "house/power", "unit": "W"}
STREAM = {"preset": "home-assistant", "prefix": "ha"}
SHELLY = {"preset": "shelly-em", "prefix": "shellies/em"}


@pytest.mark.parametrize(
    ("feed", "message"),
    [
        ({}, "needs a preset or a grid"),
        ({"preset": "tasmot"}, "did you mean 'tasmota'"),
        ({"preset": "tasmota"}, 'prefix = "tele/house"'),
        ({"preset": "evcc", "channel": 1}, "has no channels"),
        ({"preset": "evcc", "grid": POWER}, "move preset into grid"),
        ({"preset": "home-assistant"}, "needs entities"),
        ({"grid": STREAM}, "names no entity"),
        ({"grid": STREAM | {"entity": "sensor.grid"}}, "entity needs a unit"),
        ({"grid": {"entity": "sensor.grid", "unit": "W"}}, "entity goes with preset"),
        ({"grid": {"topic": "a"}}, "a topic and a unit"),
        ({"grid": {"unit": "W"}}, "has no topic"),
        ({"grid": POWER | {"unit": "mWh"}}, "choose from W, kW"),
        ({"grid": POWER | {"topic": "house/#"}}, "wildcard"),
        ({"grid": POWER | {"topic": ["a", "a"]}}, "counted twice"),
        ({"grid": POWER | {"feild": "a"}}, "Extra inputs"),
        ({"grid": POWER | {"import_power": {"topic": "b", "unit": "W"}}}, "give one form"),
        ({"grid": {"topic": "a", "energy": {"unit": "W"}}}, "needs one of the units Wh"),
        ({"grid": SHELLY, "generation": SHELLY}, "its own topic, field or channel"),
    ],
)
def test_a_mistake_is_explained(feed, message):
    with pytest.raises(ValidationError, match=message):
        FeedSettings.model_validate(feed)


def test_a_preset_can_be_changed_in_part():
    grid = {"preset": "tasmota-sml", "prefix": "tele/{m}/", "power": {"field": "MT681.P"}}
    settings = FeedSettings.model_validate({"grid": grid | {"export_energy": False}})
    assert [(wire.field, wire.unit) for wire in settings.wirings()[0].wires] == [
        ("MT681.P", "W"),
        ("SML.Total_in", "kWh"),
    ]
    assert Recorder(settings).topics == ["tele/{m}/SENSOR", "tele/{m}/LWT"]
    assert FeedSettings.model_validate_json(settings.model_dump_json()) == settings

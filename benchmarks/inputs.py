"""The benchmarks' data: measured homes where ../shared has them, and otherwise synthetic ones."""

from pathlib import Path

from tests.helpers.games import synthetic_game
from tests.helpers.shared import HAVE_SHARED, SHARED, tool

make_game = tool("make_game").make if HAVE_SHARED else synthetic_game
GAME_DATA = "Data: measured homes" if HAVE_SHARED else "Data: synthetic homes, since ../shared is absent"


def year_scenario() -> Path:
    measured = (SHARED / "data" / "homes").is_dir() and (SHARED / "data" / "utility").is_dir()
    return Path(__file__).with_name("eight-homes.toml" if measured else "eight-synthetic-homes.toml")

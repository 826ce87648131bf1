"""What a comparison and a sweep hold, as they are returned and as they are stored."""

import itertools
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from energy_data.text import read_text
from meternet.errors import InputError
from meternet.output.metrics import COLUMNS, FEEDER_COLUMNS, LATER_COLUMNS, Metrics
from meternet.scenarios.validation import validate

M = TypeVar("M", bound=BaseModel)

COMPARISON, LOADS, SWEEP, POINTS = "comparison.json", "loads.json", "sweep.json", "points"
MEANS = "sweep-means.csv"
Value = bool | int | float | str


class Prices(BaseModel):
    """The prices per kWh of the schemes that play no game, of tariffs in real money, and of the utility."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    retail_price: float = Field(gt=0, le=1e9)
    feed_in_price: float = Field(ge=0)
    backup_price: float = Field(default=0.3, ge=0, le=1e9)
    """A record that lacks it has no figure that depends on it."""


class GivenPrices(NamedTuple):
    """Those that a study is given in place of the scenario's."""

    retail_price: float | None = None
    feed_in_price: float | None = None
    backup_price: float | None = None


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    version: Literal[1] = 1


class _Study(_Record):
    meternet: str
    description: str
    synthetic: bool
    scenario: dict[str, Any] = Field(repr=False)
    user_code: dict[str, str] = {}
    """The names of the caller's own `forecaster`, `strategy` and `tariff` classes, if there were any."""
    tariffs: dict[str, dict[str, Any]] = {}
    """The fields of each scheme that was given as an instance of a tariff."""

    @property
    def replans(self) -> bool:
        """Whether the scenario has later games, each of which revises g."""
        return self.scenario.get("game", {}).get("replan_hours") not in (None, 24)


class ForecastCost(BaseModel):
    """The RMS of L less the generation that actually came, in kWh, under each kind of forecast."""

    history_rms_kwh: float
    perfect_rms_kwh: float
    cost_kwh: float
    homes_only_rms_kwh: float
    """Under `history`, but against the g that was broadcast, which leaves the utility's own error out."""


class Loads(_Record):
    """The curves behind a comparison, in kWh per step."""

    g_kwh: list[float]
    actual_g_kwh: list[float]
    load_kwh: dict[str, list[float]]
    feeder: dict[str, dict[str, list[float | None]]] | None = None
    """By scheme, the columns of a run's feeder.csv."""


class Comparison(_Study):
    """One scenario under several schemes.

    Attributes:
        schemes: Each scheme's figures by its name, such as `mismatch_rms_kwh`, `backup_kwh` and `mean_bill`.
        prices: The retail, feed-in and backup prices per kWh that the figures rest on.
        forecast_error: For each scheme that plays a game, what wrong forecasts cost it, in kWh.
    """

    prices: Prices
    planner_groups: int | None
    """Into how many groups the planner merged the batteries, if it had to."""
    schemes: dict[str, Metrics] = Field(min_length=1)
    forecast_error: dict[str, ForecastCost]

    def table(self) -> list[dict[str, Any]]:
        """A row for each scheme, ready for `pandas.DataFrame`."""
        columns = COLUMNS + _feeder_columns(self.schemes.values())
        return [
            {"scheme": name, **{column: getattr(each, column) for column in columns}}
            for name, each in self.schemes.items()
        ]


class Point(_Record):
    """One run of a sweep. It has either metrics or an error."""

    households: int
    metrics: Metrics | None = None
    error: str | None = None


class Sweep(_Study):
    """A scenario with the values and seeds to run it at."""

    vary: list[tuple[str, list[Value]]]
    """Keys and their values. Their order numbers the points, so they are not a JSON object."""
    seeds: list[int] = Field(min_length=1)
    retail_price: float | None
    feed_in_price: float | None
    backup_price: float | None = None
    data: dict[str, str] = Field(repr=False)
    """The SHA-256 of each data file."""
    fingerprints: list[str] = Field(default=[], repr=False)
    """The digest of `user_code`, and those that it came to have by keeping state during the sweep."""

    @property
    def given_prices(self) -> GivenPrices:
        return GivenPrices(self.retail_price, self.feed_in_price, self.backup_price)

    @property
    def needs_actual_g(self) -> bool:
        """Whether its mismatch is shown against the actual g, since the runs may not share a g."""
        changing_g = ("game.replan_hours", "game.horizon_hours", "feeder.generation_cap")
        return self.replans or any(key in changing_g for key, _ in self.vary)

    def settings(self) -> list[dict[str, Value]]:
        """Each combination of values."""
        pairs = ([(key, value) for value in values] for key, values in self.vary)
        return [dict(setting) for setting in itertools.product(*pairs)]

    def runs(self) -> Iterator[tuple[dict[str, Value], int]]:
        """Each setting with each seed, in the order by which points are numbered."""
        return itertools.product(self.settings(), self.seeds)

    def table(self, points: dict[int, Point]) -> list[dict[str, Any]]:
        """A row for each finished run."""
        later = LATER_COLUMNS + _feeder_columns(point.metrics for point in points.values())
        return [
            {
                **setting,
                "seed": seed,
                "households": point.households,
                **{name: getattr(point.metrics, name, None) for name in COLUMNS if name not in LATER_COLUMNS},
                "error": point.error,
                **{name: getattr(point.metrics, name, None) for name in later},
            }
            for number, (setting, seed) in enumerate(self.runs())
            if (point := points.get(number))
        ]


def tariff_kind(scheme: str) -> str:
    """The name of the tariff under which a scheme's game is played, or else the scheme's own."""
    return "paper" if scheme == "sharing" else scheme


def _feeder_columns(found: Iterable[Metrics | None]) -> tuple[str, ...]:
    return FEEDER_COLUMNS * any(each and each.has_feeder for each in found)


def read_record(model: type[M], path: Path) -> M:
    """Raises InputError or DataError."""
    text = read_text(path)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON ({error}); restore it, or run the study again") from None
    if isinstance(data, dict) and isinstance(data.get("version"), int) and data["version"] > 1:
        raise InputError(f"{path}: has format {data['version']!r}, and this meternet reads 1; upgrade it")
    return validate(model, data, str(path))

"""A feeder as it is stored in a ledger: buses, the branches between them, and where the homes are.

A bus is known by its position in `Network.buses`. Values are between phases, for all three together.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Coordinate = Annotated[float, Field(ge=-1e12, le=1e12)]


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Bus(_Stored):
    index: int
    """Its number in the file."""
    name: str = ""
    kv: float
    in_service: bool = True
    xy: tuple[Coordinate, Coordinate] | None = None

    @property
    def label(self) -> str:
        return f"bus {self.index}" + (f" ({self.name:.60})" if self.name else "")


class Branch(_Stored):
    """A π circuit, referred to its second bus, behind an ideal transformer at its first."""

    kind: Literal["line", "transformer", "switch"]
    name: str = ""
    buses: tuple[int, int]
    closed: tuple[bool, bool] = (True, True)
    r_ohm: float
    x_ohm: float
    g_siemens: float = 0
    b_siemens: float = 0
    ratio: float = 1
    """Over the ratio of its buses' voltages."""
    shift_degrees: float = 0
    rated_amperes: tuple[float, float] | None = None
    """At each end. A switch has no rating."""
    rated_kva: float = 0


class Supply(_Stored):
    """The grid above the feeder, which holds a bus at one voltage."""

    bus: int
    voltage_pu: float = 1
    angle_degrees: float = 0


class Network(_Stored):
    name: str
    synthetic: bool = False
    buses: list[Bus]
    branches: list[Branch]
    supplies: list[Supply]
    loads: list[int]
    """The bus of each load in service, in the file's order."""

    @cached_property
    def tree(self) -> dict[int, int | None]:
        """Each bus that has a supply, nearest first, with the bus before it on the shortest way there."""
        neighbours: list[list[int]] = [[] for _ in self.buses]
        for one, other in (branch.buses for branch in self.branches if all(branch.closed)):
            neighbours[one].append(other)
            neighbours[other].append(one)
        parents: dict[int, int | None] = {supply.bus: None for supply in self.supplies}
        queue = list(parents)
        for bus in queue:
            for neighbour in neighbours[bus]:
                if neighbour not in parents:
                    parents[neighbour] = bus
                    queue.append(neighbour)
        return parents

    @property
    def transformers(self) -> list[Branch]:
        """Those that can carry a load."""
        live = (each for each in self.branches if all(each.closed) and each.buses[0] in self.tree)
        return [each for each in live if each.kind == "transformer"]

    def describe(self) -> str:
        count, kva = len(self.transformers), sum(each.rated_kva for each in self.transformers)
        rating = {0: "no transformer", 1: f"a transformer of {kva:,g} kVA"}.get(
            count, f"{count:,} transformers of {kva:,.0f} kVA in all"
        )
        return f"{self.name}, with {len(self.tree):,} buses and {rating}"


class Feeder(_Stored):
    network: Network
    homes: dict[str, int]
    """The bus of each household."""
    generation_cap_kw: float | None = None

    def describe(self) -> str:
        cap = self.generation_cap_kw
        return f"on {self.network.name}" + (
            "" if cap is None else f", with generation capped at {cap:,.1f} kW"
        )

    def buses_of(self, meters: Sequence[str]) -> dict[str, int]:
        """A live utility may have meters that its scenario does not name. They take the loads left over."""
        placed = {meter: self.homes[meter] for meter in meters if meter in self.homes}
        taken, strangers = Counter(placed.values()), (meter for meter in meters if meter not in self.homes)
        for bus in self.network.loads:
            taken[bus] -= 1
            if taken[bus] < 0 and bus in self.network.tree and (meter := next(strangers, None)):
                placed[meter] = bus
        return placed

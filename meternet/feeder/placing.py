"""Which bus each home is connected to."""

import difflib
from collections.abc import Mapping

from meternet.errors import InputError
from meternet.feeder.network import Network


def place(network: Network, wanted: Mapping[str, int | str | None], where: str) -> dict[str, int]:
    """`wanted` has each home's bus, by index or by name. Those with None take the loads in order.

    Raises InputError, which begins with `where`.
    """
    unplaced = sum(bus is None for bus in wanted.values())
    if unplaced > len(network.loads):
        raise InputError(
            f"{where}: has {len(network.loads):,} loads in service, and {unplaced:,} homes need one; "
            "give the rest a bus, or use fewer homes or a larger feeder"
        )
    named = {bus: meter for meter, bus in reversed(list(wanted.items())) if bus is not None}
    found = {bus: _find(network, bus, f"{where}: household {meter!r}") for bus, meter in named.items()}
    loads = iter(network.loads)
    homes = {meter: next(loads) if bus is None else found[bus] for meter, bus in wanted.items()}
    for meter, position in homes.items():
        if position not in network.tree:
            bus = network.buses[position]
            fault = "is cut off from every ext_grid" if bus.in_service else "is out of service"
            mend = (
                "take its load out of service" if wanted[meter] is None else "give the household another bus"
            )
            raise InputError(
                f"{where}: household {meter!r} is at {bus.label}, which {fault}; connect that bus, or {mend}"
            )
    return homes


def _find(network: Network, wanted: int | str, where: str) -> int:
    matches = [position for position, bus in enumerate(network.buses) if wanted in (bus.index, bus.name)]
    if len(matches) > 1:
        indexes = ", ".join(str(network.buses[position].index) for position in matches[:5])
        raise InputError(f"{where}: {len(matches)} buses are named {wanted!r}; give an index ({indexes})")
    if matches:
        return matches[0]
    if isinstance(wanted, int):
        nearest = min(network.buses, key=lambda bus: abs(bus.index - wanted))
        raise InputError(f"{where}: no bus has the index {wanted}; the nearest is {nearest.label}")
    near = difflib.get_close_matches(wanted, [bus.name for bus in network.buses], 1)
    hint = f"did you mean {near[0]!r}?" if near else "give a bus's name, or its index without quotes"
    raise InputError(f"{where}: no bus is named {wanted!r}; {hint}")

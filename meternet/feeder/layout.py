"""Where to draw each bus that has a supply."""

from collections import defaultdict

from meternet.feeder.network import Network

Points = dict[int, tuple[float, float]]


def on_map(network: Network) -> Points | None:
    """The file's coordinates, if it has them all, stretched to fill a square of side 1."""
    points = {bus: xy for bus in network.tree if (xy := network.buses[bus].xy)}
    if len(points) < len(network.tree) or len(set(points.values())) < 2:
        return None
    (left, width), (bottom, height) = (
        (min(axis), max(axis) - min(axis) or 1) for axis in zip(*points.values(), strict=True)
    )
    return {bus: ((x - left) / width, (y - bottom) / height) for bus, (x, y) in points.items()}


def as_tree(parents: dict[int, int | None]) -> Points:
    """The supply is at the left, and each branch leads one step to the right. Each end has its own row."""
    children = defaultdict[int | None, list[int]](list)
    for bus, parent in parents.items():
        children[parent].append(bus)
    points: Points = {}
    row, stack = 0, [(bus, 0) for bus in reversed(children[None])]
    while stack:
        bus, depth = stack.pop()
        points[bus] = (depth, -row)
        stack += [(child, depth + 1) for child in reversed(children[bus])]
        row += not children[bus]
    for bus in reversed(parents):
        if below := children[bus]:
            points[bus] = (points[bus][0], (points[below[0]][1] + points[below[-1]][1]) / 2)
    return points

"""All that the page shows, as one JSON object whose size does not grow with the community."""

from collections.abc import Mapping

from meternet.dashboard import home_views, opening, views
from meternet.dashboard.observed_community import ObservedCommunity

_FEED_LINES = 40


def sections(observed: ObservedCommunity, asked: Mapping[str, str]) -> views.Json:
    """`asked` is the browser's query. With no home chosen, the first in the list is shown."""
    page = asked.get("page", "")
    homes = home_views.listing(
        observed,
        search=asked.get("search", ""),
        state=asked.get("state", ""),
        order=asked.get("order", ""),
        page=int(page[:9]) if page.isdecimal() else 0,
    )
    first = homes["rows"][0]["id"] if homes["rows"] else ""
    game, living, cars = views.game(observed), views.living(observed), home_views.cars(observed)
    return {
        "today": opening.today(game, living, cars),
        "last_bills": opening.last_bills(observed),
        "calling": views.calling(observed),
        "game": game,
        "living": living,
        "cars": cars,
        "billed": observed.billed,
        "losers": home_views.losers(observed),
        "flags": home_views.flags(observed),
        "homes": homes,
        "home": home_views.detail(observed, asked.get("home") or first),
        "feed": [line._asdict() for line in observed.feed.latest(_FEED_LINES, asked.get("topic", ""))],
        "messages": observed.feed.count,
    }

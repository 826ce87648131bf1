"""The live page. It learns everything from MQTT and publishes nothing.

Packets go to `observer`, which keeps a `observed` of each community. `views` turns a observed into JSON of a
bounded size, and the page in `static/` asks `app` for that a few times a second.
"""

from meternet.dashboard.server import serve

__all__ = ["serve"]

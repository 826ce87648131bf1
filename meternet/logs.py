"""Logs on standard error: one readable line per event, or one JSON object."""

import json
import logging
import sys
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial

from energy_data.text import printable

_OUR_PACKAGES = ("meternet", "meter_agent", "utility_broker", "protocol", "energy_data")


class _Readable(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        level = "" if record.levelno == logging.INFO else f"{record.levelname.lower()}: "
        line = f"{self.formatTime(record, '%H:%M:%S')} {level}{printable(record.getMessage())}"
        return f"{line}\n{self.formatException(record.exc_info)}" if record.exc_info else line


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry)


class _Stderr(logging.Handler):
    """Looks the stream up each time, since a progress bar replaces it while it shows."""

    def emit(self, record: logging.LogRecord) -> None:
        print(self.format(record), file=sys.stderr, flush=True)


def set_up(level: str, *, as_json: bool) -> None:
    """`level` applies to meternet's own messages. Libraries log only their warnings."""
    handler = _Stderr()
    handler.setFormatter(_Json() if as_json else _Readable())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    for package in _OUR_PACKAGES:
        logging.getLogger(package).setLevel(level.upper())


def current() -> Callable[[], None]:
    """A function that sets a child process's logging up as this one's is."""
    as_json = any(isinstance(handler.formatter, _Json) for handler in logging.root.handlers)
    level = logging.getLevelName(logging.getLogger("meternet").getEffectiveLevel())
    return partial(set_up, level, as_json=as_json)

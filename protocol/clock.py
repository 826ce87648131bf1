"""The scheme's day: midnight to midnight at one UTC offset all year, so every day has the same length."""

from datetime import date, datetime, time, timedelta, timezone


def parse_offset(text: str) -> timedelta:
    """An offset such as "+10:00" or "-03:30"."""
    size = timedelta(hours=int(text[1:3]), minutes=int(text[4:6]))
    return -size if text[0] == "-" else size


def interval_starts(day: date, intervals: int, utc_offset: str) -> list[datetime]:
    """When each interval of a day begins."""
    midnight = datetime.combine(day, time(), timezone(parse_offset(utc_offset)))
    step = timedelta(days=1) / intervals
    return [midnight + step * t for t in range(intervals)]


def format_offset(offset: timedelta) -> str:
    hours, minutes = divmod(abs(int(offset.total_seconds())) // 60, 60)
    return f"{'-' if offset < timedelta(0) else '+'}{hours:02d}:{minutes:02d}"

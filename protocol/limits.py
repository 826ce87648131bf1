"""Hard limits that both sides hold each other to. Each is far above real use."""

MAX_INTERVALS = 288
"""Intervals in a day: five minutes each."""

MAX_HORIZON_HOURS = 48

MAX_GAME_INTERVALS = MAX_INTERVALS * MAX_HORIZON_HOURS // 24

MAX_MESSAGE_BYTES = 128 * 1024
"""A message to or from one meter. A turn of 288 intervals is under 40 KB, and none is over 110 KB."""

MAX_HOMES = 200_000
"""Meters in one community."""

MAX_HOME_KWH = 1e6
"""One home's energy in one interval."""

MAX_TOTAL_KWH = 1e13
"""A community's or a utility's energy in one interval."""

MAX_NAME_LENGTH = 64
"""Characters in a meter's id or a community's name."""

MESSAGES_PER_SECOND = 50
"""Messages that one meter may send unasked. Answers to the utility's requests are free."""

MESSAGE_BURST = 200
"""Messages that one meter may send unasked in one go."""

ABSENT_DAYS = 14
"""Days that a silent meter stays a member, with estimated bills, before it is dropped."""

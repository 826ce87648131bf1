"""A home's series, named once. Each name is a field on the wire and a column in the ledger.

An array that holds several series has one in each row, in the order given here. The meters' state stores such
arrays as they are, so a change of order or length needs a migration there.
"""

READING = ("demand_kwh", "generation_kwh", "battery_kwh", "share_kwh", "soc_kwh")
"""What a meter reports of the intervals that it has lived."""

DEMAND, GENERATION, BATTERY, SHARE, SOC = range(len(READING))

FLOWS = READING[:SOC]
"""The series that are energy per interval. A forecast holds these, and so does the utility's plan."""

SCHEDULE = ("net_demand_kwh", READING[BATTERY], READING[SHARE])
"""What a turn and a plan tell a meter about itself."""

USUAL = ("usual_load_kwh", "usual_share_kwh")
"""What a home would usually buy and offer. A meter adds these where the tariff uses them."""

DEVICE = ("device_kwh", "usual_device_kwh")
"""The part of its demand that a home can move, such as a car's charging, and that part had it not moved."""

EXTRAS = {"usual": USUAL, "device": DEVICE}
"""The series that only some forecasts and readings have."""

MOVE = SCHEDULE[1:]
"""What a meter chooses."""

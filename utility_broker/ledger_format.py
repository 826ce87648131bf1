"""The ledger's tables. Script n takes a file from format n to n + 1; a released script never changes."""

APPLICATION_ID = 0x4D4E4C47
MIGRATIONS = [
    """
    CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE members (meter TEXT PRIMARY KEY, missed_days INTEGER NOT NULL) WITHOUT ROWID;
    CREATE TABLE days (
        day TEXT PRIMARY KEY, outlook TEXT NOT NULL, outcome TEXT NOT NULL, actual_generation_kwh TEXT,
        through INTEGER NOT NULL DEFAULT 0, revision INTEGER NOT NULL DEFAULT 0
    );
    CREATE TABLE accounts (
        day TEXT, meter TEXT, played INTEGER NOT NULL, start_soc_kwh REAL,
        amount REAL, intervals_missing INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
    CREATE INDEX estimated ON accounts (meter, day) WHERE intervals_missing > 0;
    CREATE TABLE plans (
        day TEXT, meter TEXT, interval INTEGER,
        demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL, battery_kwh REAL NOT NULL, share_kwh REAL NOT
        NULL, PRIMARY KEY (day, meter, interval) ) WITHOUT ROWID; CREATE TABLE readings ( day TEXT, meter
        TEXT, interval INTEGER, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL, battery_kwh REAL NOT
        NULL, share_kwh REAL NOT NULL, soc_kwh REAL, PRIMARY KEY (day, meter, interval) ) WITHOUT ROWID
    """,
    """
    CREATE TABLE refused_readings (
        day TEXT, meter TEXT, interval INTEGER, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL,
        battery_kwh REAL NOT NULL, share_kwh REAL NOT NULL, soc_kwh REAL, PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
    CREATE TABLE estimates (
        day TEXT, meter TEXT, interval INTEGER, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL,
        battery_kwh REAL NOT NULL, share_kwh REAL NOT NULL, PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
    CREATE TABLE flags (
        day TEXT, meter TEXT, kind TEXT, detail TEXT NOT NULL, PRIMARY KEY (day, meter, kind)
    ) WITHOUT ROWID;
    CREATE TABLE voids (
        day TEXT, meter TEXT, asked_at TEXT NOT NULL, revision INTEGER, sent INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
    CREATE TABLE day_totals (
        day TEXT, meter TEXT, peak_kw REAL NOT NULL, battery_in_kwh REAL NOT NULL,
        battery_out_kwh REAL NOT NULL, PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
    INSERT INTO day_totals SELECT
        day, meter,
        max(max(demand_kwh, generation_kwh, abs(battery_kwh), abs(share_kwh)))
            * (SELECT value FROM facts WHERE name = 'intervals') / 24.0,
        sum(max(battery_kwh, 0) + max(generation_kwh - demand_kwh, 0) - max(share_kwh, 0)),
        sum(max(-battery_kwh, 0))
    FROM readings WHERE day IN (SELECT day FROM days WHERE revision > 0) GROUP BY day, meter
    """,
    """
    CREATE TABLE usual_plans (
        day TEXT, meter TEXT, interval INTEGER, usual_load_kwh REAL NOT NULL, usual_share_kwh REAL NOT NULL,
        PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
    CREATE TABLE usual_readings (
        day TEXT, meter TEXT, interval INTEGER, usual_load_kwh REAL NOT NULL, usual_share_kwh REAL NOT NULL,
        PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID
    """,
    """
    ALTER TABLE accounts ADD COLUMN replanning INTEGER NOT NULL DEFAULT 0;
    CREATE TABLE games (
        day TEXT, first INTEGER, outlook TEXT NOT NULL, outcome TEXT NOT NULL, PRIMARY KEY (day, first)
    );
    CREATE TABLE game_plans (
        day TEXT, first INTEGER, meter TEXT, planned INTEGER NOT NULL, start_soc_kwh REAL,
        series TEXT NOT NULL, PRIMARY KEY (day, first, meter)
    );
    CREATE TABLE device_plans (
        day TEXT, meter TEXT, interval INTEGER, device_kwh REAL NOT NULL, usual_device_kwh REAL NOT NULL,
        PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
    CREATE TABLE device_readings (
        day TEXT, meter TEXT, interval INTEGER, device_kwh REAL NOT NULL, usual_device_kwh REAL NOT NULL,
        PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
    CREATE TABLE jobs (
        day TEXT, meter TEXT, start TEXT, end TEXT, wanted_kwh REAL NOT NULL, delivered_kwh REAL NOT NULL,
        PRIMARY KEY (day, meter, start, end)
    ) WITHOUT ROWID
    """,
    """
    CREATE TABLE joins (
        day TEXT, meter TEXT, interval INTEGER NOT NULL, PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
    CREATE TABLE meter_estimates (
        day TEXT, meter TEXT, interval INTEGER, corrected INTEGER NOT NULL, PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID
    """,
]

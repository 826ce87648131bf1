PRAGMA application_id = 1296976967;
PRAGMA user_version = 5;
BEGIN TRANSACTION;
CREATE TABLE accounts (
        day TEXT, meter TEXT, played INTEGER NOT NULL, start_soc_kwh REAL,
        amount REAL, intervals_missing INTEGER NOT NULL DEFAULT 0, replanning INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
INSERT INTO "accounts" VALUES('2026-10-06','m-1',0,NULL,NULL,0,1);
INSERT INTO "accounts" VALUES('2026-10-06','m-2',1,0.675,NULL,0,1);
CREATE TABLE day_totals (
        day TEXT, meter TEXT, peak_kw REAL NOT NULL, battery_in_kwh REAL NOT NULL,
        battery_out_kwh REAL NOT NULL, PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
CREATE TABLE days (
        day TEXT PRIMARY KEY, outlook TEXT NOT NULL, outcome TEXT NOT NULL, actual_generation_kwh TEXT,
        through INTEGER NOT NULL DEFAULT 0, revision INTEGER NOT NULL DEFAULT 0
    );
INSERT INTO "days" VALUES('2026-10-06','{"v":1,"game":"2026-10-06.3ce640de","day":"2026-10-06","utc_offset":"+02:00","homes":1,"tariff":{"kind":"paper","base_price":0.2,"scale":0.3765518525833768},"line_efficiency":0.95,"utility_generation_kwh":[0.300584,0.447985,1.476239,1.553327,0.412358,0.182249],"demand_kwh":[0.93,1.32,1.61,1.56,2.6,1.98],"generation_kwh":[0.0,0.550565,4.922745,4.186807,0.12135,0.0],"no_scheme_load_kwh":[0.93,0.769435,0.0,0.0,2.47865,1.98]}','{"v":1,"day":"2026-10-06","load_kwh":[0.93,0.769435,0.0,0.0,0.0,0.0],"price":[0.349176,0.238909,1.020613,1.108554,0.264029,0.212507],"pool_kwh":[0.0,0.0,0.0,0.8348,0.0,0.0],"drawn_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"game":"2026-10-06.3ce640de","status":"equilibrium","rounds":2,"restarts":0,"turns":2,"seconds":0.0,"max_gain":0.0,"frozen":[],"history":[{"round":1,"restarts":0,"changed":1,"max_gain":0.9983604589555901,"mismatch_rms_kwh":0.939402},{"round":2,"restarts":0,"changed":0,"max_gain":0.0,"mismatch_rms_kwh":0.939402}]}',NULL,4,0);
CREATE TABLE device_plans (
        day TEXT, meter TEXT, interval INTEGER, device_kwh REAL NOT NULL, usual_device_kwh REAL NOT NULL,
        PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
CREATE TABLE device_readings (
        day TEXT, meter TEXT, interval INTEGER, device_kwh REAL NOT NULL, usual_device_kwh REAL NOT NULL,
        PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
CREATE TABLE estimates (
        day TEXT, meter TEXT, interval INTEGER, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL,
        battery_kwh REAL NOT NULL, share_kwh REAL NOT NULL, PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "facts" VALUES('connections','{"default_kw": null, "by_meter": {}}');
INSERT INTO "facts" VALUES('counters','{"messages_sent": 33, "messages_received": 20, "bytes_sent": 11211, "bytes_received": 3078, "retries": 0, "timeouts": 0, "turns": 5}');
INSERT INTO "facts" VALUES('id','"2b93d30b"');
INSERT INTO "facts" VALUES('intervals','6');
INSERT INTO "facts" VALUES('refused','{}');
INSERT INTO "facts" VALUES('utc_offset','"+02:00"');
INSERT INTO "facts" VALUES('wall_since','"2026-10-06"');
CREATE TABLE flags (
        day TEXT, meter TEXT, kind TEXT, detail TEXT NOT NULL, PRIMARY KEY (day, meter, kind)
    ) WITHOUT ROWID;
CREATE TABLE game_plans (
        day TEXT, first INTEGER, meter TEXT, planned INTEGER NOT NULL, start_soc_kwh REAL,
        series TEXT NOT NULL, PRIMARY KEY (day, first, meter)
    );
INSERT INTO "game_plans" VALUES('2026-10-06',0,'m-2',6,0.675,'{"demand_kwh":[0.93,1.32,1.61,1.56,2.6,1.98],"generation_kwh":[0.0,0.550565,4.922745,4.186807,0.12135,0.0],"battery_kwh":[0.0,0.0,0.0,0.0,-2.47865,-1.98],"share_kwh":[0.0,0.0,0.0,0.8787368205358548,0.0,0.0]}');
INSERT INTO "game_plans" VALUES('2026-10-06',0,'m-1',0,NULL,'{"demand_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"generation_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"battery_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"share_kwh":[0.0,0.0,0.0,0.0,0.0,0.0]}');
INSERT INTO "game_plans" VALUES('2026-10-06',2,'m-1',4,4.99840022398207906029e-01,'{"demand_kwh":[1.61,1.56,2.6,1.98],"generation_kwh":[4.029926,4.975148,0.407922,0.0],"battery_kwh":[0.0,0.0,-2.192078,-1.9799999999999993],"share_kwh":[0.0,1.0995779009202251,0.0,0.0]}');
INSERT INTO "game_plans" VALUES('2026-10-06',2,'m-2',4,6.74784030237580823019e-01,'{"demand_kwh":[1.530942,1.498851,2.546631,1.933296],"generation_kwh":[5.272072,4.296105,0.122515,0.0],"battery_kwh":[0.0,0.0,-2.424116,-1.933296],"share_kwh":[0.428385,1.0491838205358546,0.0,0.0]}');
CREATE TABLE games (
        day TEXT, first INTEGER, outlook TEXT NOT NULL, outcome TEXT NOT NULL, PRIMARY KEY (day, first)
    );
INSERT INTO "games" VALUES('2026-10-06',0,'{"v":1,"game":"2026-10-06.3ce640de","day":"2026-10-06","utc_offset":"+02:00","homes":1,"tariff":{"kind":"paper","base_price":0.2,"scale":0.3765518525833768},"line_efficiency":0.95,"utility_generation_kwh":[0.300584,0.447985,1.476239,1.553327,0.412358,0.182249],"demand_kwh":[0.93,1.32,1.61,1.56,2.6,1.98],"generation_kwh":[0.0,0.550565,4.922745,4.186807,0.12135,0.0],"no_scheme_load_kwh":[0.93,0.769435,0.0,0.0,2.47865,1.98]}','{"v":1,"day":"2026-10-06","load_kwh":[0.93,0.769435,0.0,0.0,0.0,0.0],"price":[0.349176,0.238909,1.020613,1.108554,0.264029,0.212507],"pool_kwh":[0.0,0.0,0.0,0.8348,0.0,0.0],"drawn_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"game":"2026-10-06.3ce640de","status":"equilibrium","rounds":2,"restarts":0,"turns":2,"seconds":0.0,"max_gain":0.0,"frozen":[],"history":[{"round":1,"restarts":0,"changed":1,"max_gain":0.9983604589555901,"mismatch_rms_kwh":0.939402},{"round":2,"restarts":0,"changed":0,"max_gain":0.0,"mismatch_rms_kwh":0.939402}]}');
INSERT INTO "games" VALUES('2026-10-06',2,'{"v":1,"game":"2026-10-06.9f01221a","day":"2026-10-06","utc_offset":"+02:00","homes":2,"tariff":{"kind":"paper","base_price":0.2,"scale":0.3765518525833768},"line_efficiency":0.95,"utility_generation_kwh":[1.830136,1.826095,0.617788,0.347255],"demand_kwh":[3.140942,3.058851,5.146631,3.913296],"generation_kwh":[9.301998,9.271253,0.530437,0.0],"no_scheme_load_kwh":[0.0,0.0,4.616194,3.913296]}','{"v":1,"day":"2026-10-06","load_kwh":[0.0,0.0,0.0,0.0],"price":[1.461222,1.455658,0.343716,0.245407],"pool_kwh":[0.406966,2.041324,0.0,0.0],"drawn_kwh":[0.0,0.0,0.0,0.0],"game":"2026-10-06.9f01221a","status":"equilibrium","rounds":2,"restarts":0,"turns":3,"seconds":0.0,"max_gain":0.0,"frozen":[],"history":[{"round":1,"restarts":0,"changed":1,"max_gain":1.0,"mismatch_rms_kwh":1.340361},{"round":2,"restarts":0,"changed":0,"max_gain":0.0,"mismatch_rms_kwh":1.340361}]}');
CREATE TABLE jobs (
        day TEXT, meter TEXT, start TEXT, end TEXT, wanted_kwh REAL NOT NULL, delivered_kwh REAL NOT NULL,
        PRIMARY KEY (day, meter, start, end)
    ) WITHOUT ROWID
    ;
CREATE TABLE joins (
        day TEXT, meter TEXT, interval INTEGER NOT NULL, PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
INSERT INTO "joins" VALUES('2026-10-06','m-1',2);
CREATE TABLE members (meter TEXT PRIMARY KEY, missed_days INTEGER NOT NULL) WITHOUT ROWID;
INSERT INTO "members" VALUES('m-1',0);
INSERT INTO "members" VALUES('m-2',0);
CREATE TABLE meter_estimates (
        day TEXT, meter TEXT, interval INTEGER, corrected INTEGER NOT NULL, PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID
    ;
INSERT INTO "meter_estimates" VALUES('2026-10-06','m-1',3,0);
CREATE TABLE plans (
        day TEXT, meter TEXT, interval INTEGER,
        demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL, battery_kwh REAL NOT NULL, share_kwh REAL NOT
        NULL, PRIMARY KEY (day, meter, interval) ) WITHOUT ROWID;
INSERT INTO "plans" VALUES('2026-10-06','m-1',0,0.0,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2026-10-06','m-1',1,0.0,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2026-10-06','m-1',2,0.0,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2026-10-06','m-1',3,0.0,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2026-10-06','m-1',4,0.0,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2026-10-06','m-1',5,0.0,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2026-10-06','m-2',0,0.93,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2026-10-06','m-2',1,1.32,0.550565,0.0,0.0);
INSERT INTO "plans" VALUES('2026-10-06','m-2',2,1.61,4.922745,0.0,0.0);
INSERT INTO "plans" VALUES('2026-10-06','m-2',3,1.56,4.186807,0.0,8.78736820535854779024e-01);
INSERT INTO "plans" VALUES('2026-10-06','m-2',4,2.6,0.12135,-2.47865,0.0);
INSERT INTO "plans" VALUES('2026-10-06','m-2',5,1.98,0.0,-1.98,0.0);
CREATE TABLE readings ( day TEXT, meter
        TEXT, interval INTEGER, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL, battery_kwh REAL NOT
        NULL, share_kwh REAL NOT NULL, soc_kwh REAL, PRIMARY KEY (day, meter, interval) ) WITHOUT ROWID
    ;
INSERT INTO "readings" VALUES('2026-10-06','m-1',0,0.0,0.0,0.0,0.0,NULL);
INSERT INTO "readings" VALUES('2026-10-06','m-1',1,0.0,0.0,0.0,0.0,NULL);
INSERT INTO "readings" VALUES('2026-10-06','m-1',2,4.0,0.0,2.41992599999999935533e+00,0.0,2.72539756607820704559e+00);
INSERT INTO "readings" VALUES('2026-10-06','m-1',3,1.56,4.975148,0.0,3.415148,2.72496152863075291605e+00);
INSERT INTO "readings" VALUES('2026-10-06','m-2',0,4.62398721944986657028e-01,0.0,0.0,0.0,6.74892006479827166742e-01);
INSERT INTO "readings" VALUES('2026-10-06','m-2',1,6.52138030747740127246e-01,6.56872089816039839149e-01,0.0,4.73405906829971190319e-03,6.74784030237580823019e-01);
INSERT INTO "readings" VALUES('2026-10-06','m-2',2,1.46193194788464331246e+00,6.87610642128676374795e+00,0.0,2.1014294734021206068e+00,3.84839374023758029608e+00);
INSERT INTO "readings" VALUES('2026-10-06','m-2',3,1.33129943262437855366e+00,4.64257874482231791546e+00,0.0,1.56320913273379424879e+00,5.52304497216423140315e+00);
CREATE TABLE refused_readings (
        day TEXT, meter TEXT, interval INTEGER, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL,
        battery_kwh REAL NOT NULL, share_kwh REAL NOT NULL, soc_kwh REAL, PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
CREATE TABLE usual_plans (
        day TEXT, meter TEXT, interval INTEGER, usual_load_kwh REAL NOT NULL, usual_share_kwh REAL NOT NULL,
        PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
CREATE TABLE usual_readings (
        day TEXT, meter TEXT, interval INTEGER, usual_load_kwh REAL NOT NULL, usual_share_kwh REAL NOT NULL,
        PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID
    ;
CREATE TABLE voids (
        day TEXT, meter TEXT, asked_at TEXT NOT NULL, revision INTEGER, sent INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
CREATE INDEX estimated ON accounts (meter, day) WHERE intervals_missing > 0;
COMMIT;

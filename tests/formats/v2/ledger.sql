PRAGMA application_id = 1296976967;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE accounts (
        day TEXT, meter TEXT, played INTEGER NOT NULL, start_soc_kwh REAL,
        amount REAL, intervals_missing INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
INSERT INTO "accounts" VALUES('2025-05-05','sunny',1,0.25,3.88833204579160762737e-01,0);
INSERT INTO "accounts" VALUES('2025-05-05','thin-cable',1,0.0,2.4767543320322422673e+00,0);
INSERT INTO "accounts" VALUES('2025-05-06','sunny',1,2.50000000000000444089e-01,7.44649183084366583784e+00,0);
INSERT INTO "accounts" VALUES('2025-05-06','thin-cable',1,NULL,7.55707730198067473281e+00,0);
CREATE TABLE day_totals (
        day TEXT, meter TEXT, peak_kw REAL NOT NULL, battery_in_kwh REAL NOT NULL,
        battery_out_kwh REAL NOT NULL, PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
INSERT INTO "day_totals" VALUES('2025-05-05','sunny',1.7596375,3.53956869549503760907e+00,0.0);
INSERT INTO "day_totals" VALUES('2025-05-05','thin-cable',7.73090656389029518003e-01,0.0,0.0);
INSERT INTO "day_totals" VALUES('2025-05-06','sunny',1.64270290974777588566e+00,4.9320493424604174848e+00,4.34539903208237721088e+00);
INSERT INTO "day_totals" VALUES('2025-05-06','thin-cable',0.767232387164149,0.0,0.0);
CREATE TABLE days (
        day TEXT PRIMARY KEY, outlook TEXT NOT NULL, outcome TEXT NOT NULL, actual_generation_kwh TEXT,
        through INTEGER NOT NULL DEFAULT 0, revision INTEGER NOT NULL DEFAULT 0
    );
INSERT INTO "days" VALUES('2025-05-05','{"v":1,"game":"2025-05-05.26b50729","day":"2025-05-05","utc_offset":"+00:00","homes":2,"tariff":{"kind":"paper","base_price":0.2,"scale":0.01822347396149929},"line_efficiency":0.95,"utility_generation_kwh":[1.061454,5.422887,5.696824,1.070163],"demand_kwh":[2.82,4.9,5.42,6.86],"generation_kwh":[0.065442,7.257989,10.557825,0.311506],"no_scheme_load_kwh":[2.754558,2.45,2.71,6.548494]}','{"v":1,"day":"2025-05-05","load_kwh":[2.754558,0.0,0.0,3.43],"price":[0.252239,0.735911,0.791421,0.301483],"pool_kwh":[0.0,4.268446,4.391987,0.0],"drawn_kwh":[0.0,2.45,2.71,0.0],"game":"2025-05-05.26b50729","status":"equilibrium","rounds":2,"restarts":0,"turns":4,"seconds":0.04143,"max_gain":0.0,"frozen":[],"history":[{"round":1,"restarts":0,"changed":2,"max_gain":0.5732941908880024,"mismatch_rms_kwh":4.192163},{"round":2,"restarts":0,"changed":0,"max_gain":0.0,"mismatch_rms_kwh":4.192163}]}','[1.230864, 5.321185, 5.74706, 0.806237]',4,2);
INSERT INTO "days" VALUES('2025-05-06','{"v":1,"game":"2025-05-06.5f709df2","day":"2025-05-06","utc_offset":"+00:00","homes":2,"tariff":{"kind":"paper","base_price":0.2,"scale":0.029960497384745814},"line_efficiency":0.95,"utility_generation_kwh":[0.788565,4.924566,4.502352,0.119279],"demand_kwh":[3.285931,5.018621,7.444108,8.165313],"generation_kwh":[0.063058,6.903774,9.718425,0.227454],"no_scheme_load_kwh":[3.222873,2.45,4.824891,7.937859]}','{"v":1,"day":"2025-05-06","load_kwh":[3.222873,2.45,0.0,3.59246],"price":[0.377542,0.383462,0.807334,0.561413],"pool_kwh":[0.0,0.0,6.177196,0.0],"drawn_kwh":[0.0,0.0,4.824891,0.0],"game":"2025-05-06.5f709df2","status":"equilibrium","rounds":2,"restarts":0,"turns":4,"seconds":0.028478,"max_gain":0.0,"frozen":[],"history":[{"round":1,"restarts":0,"changed":2,"max_gain":0.9598298406565919,"mismatch_rms_kwh":3.331047},{"round":2,"restarts":0,"changed":0,"max_gain":0.0,"mismatch_rms_kwh":3.331047}]}','[0.459237, 5.384155, 4.509301, 0.03627]',4,1);
CREATE TABLE estimates (
        day TEXT, meter TEXT, interval INTEGER, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL,
        battery_kwh REAL NOT NULL, share_kwh REAL NOT NULL, PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
INSERT INTO "estimates" VALUES('2025-05-05','sunny',0,1.41,0.065442,0.0,0.0);
INSERT INTO "estimates" VALUES('2025-05-05','sunny',1,2.45,7.257989,0.0,4.49310118509875611181e+00);
INSERT INTO "estimates" VALUES('2025-05-05','sunny',2,2.71,10.557825,0.0,4.62314411940620573204e+00);
INSERT INTO "estimates" VALUES('2025-05-05','sunny',3,3.43,0.311506,-3.118494,0.0);
INSERT INTO "estimates" VALUES('2025-05-05','thin-cable',1,2.45,0.0,0.0,-2.45);
INSERT INTO "estimates" VALUES('2025-05-05','thin-cable',3,3.43,0.0,0.0,0.0);
INSERT INTO "estimates" VALUES('2025-05-06','thin-cable',3,3.43,0.0,0.0,0.0);
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "facts" VALUES('connections','{"default_kw": 45.0, "by_meter": {"thin-cable": 1.0}}');
INSERT INTO "facts" VALUES('counters','{"messages_sent": 33, "messages_received": 22, "bytes_sent": 11387, "bytes_received": 3855, "retries": 0, "timeouts": 0, "turns": 8}');
INSERT INTO "facts" VALUES('description','"2 synthetic homes, synthetic utility generation, paper tariff, history forecasts, 2 days from 2025-05-05"');
INSERT INTO "facts" VALUES('equipment','{"sunny": [{"capacity_kwh": 5.0, "min_soc_kwh": 0.25, "cv_from_kwh": 3.5, "initial_soc_kwh": 0.25, "charge_kw": 2.5, "discharge_kw": 2.5, "charge_efficiency": 0.958, "discharge_efficiency": 0.958, "self_discharge_per_hour": 4e-05}, 0.96], "thin-cable": [{"capacity_kwh": 0.0, "min_soc_kwh": 0.0, "cv_from_kwh": 0.0, "initial_soc_kwh": 0.0, "charge_kw": 0.0, "discharge_kw": 0.0, "charge_efficiency": 0.958, "discharge_efficiency": 0.958, "self_discharge_per_hour": 4e-05}, 0.96]}');
INSERT INTO "facts" VALUES('file_digests','[]');
INSERT INTO "facts" VALUES('id','"889eb69d"');
INSERT INTO "facts" VALUES('intervals','4');
INSERT INTO "facts" VALUES('links','{}');
INSERT INTO "facts" VALUES('meternet','"0.1.0"');
INSERT INTO "facts" VALUES('refused','{"rules": 3}');
INSERT INTO "facts" VALUES('scenario','{"version": 1, "start": "2025-05-05", "days": 2, "intervals": 4, "utc_offset": "+00:00", "seed": 1, "forecast": "history", "warmup_days": 0, "latitude": 51.4, "line_efficiency": 0.95, "connection_kw": 45.0, "tariff": {"kind": "paper", "base_price": 0.2, "scale": "auto"}, "game": {"epsilon": 0.001, "max_rounds": 300, "window": "auto"}, "utility": {"read": {"demand": [], "generation": [], "time": []}}, "network": {"delay_ms": 0.0, "jitter_ms": 0.0, "drop": 0.0, "duplicate": 0.0, "reorder": 0.0, "outages": []}, "households": [{"read": {"demand": [], "generation": [], "time": []}, "id": "sunny", "count": 1, "demand_scale": 1.0, "generation_scale": 1.0, "battery": {"capacity_kwh": 5.0, "min_soc_kwh": 0.25, "cv_from_kwh": 3.5, "initial_soc_kwh": 0.25, "charge_kw": 2.5, "discharge_kw": 2.5, "charge_efficiency": 0.958, "discharge_efficiency": 0.958, "self_discharge_per_hour": 4e-05}, "inverter_efficiency": 0.96}, {"read": {"demand": [], "generation": [], "time": []}, "id": "thin-cable", "count": 1, "generator": "none", "daily_kwh": 20.0, "demand_scale": 1.0, "generation_scale": 1.0, "battery": {"capacity_kwh": 0.0, "min_soc_kwh": 0.0, "cv_from_kwh": 0.0, "initial_soc_kwh": 0.0, "charge_kw": 0.0, "discharge_kw": 0.0, "charge_efficiency": 0.958, "discharge_efficiency": 0.958, "self_discharge_per_hour": 4e-05}, "inverter_efficiency": 0.96, "connection_kw": 1.0}]}');
INSERT INTO "facts" VALUES('synthetic','true');
INSERT INTO "facts" VALUES('utc_offset','"+00:00"');
CREATE TABLE flags (
        day TEXT, meter TEXT, kind TEXT, detail TEXT NOT NULL, PRIMARY KEY (day, meter, kind)
    ) WITHOUT ROWID;
INSERT INTO "flags" VALUES('2025-05-05','sunny','voided','Its readings were voided. Its plan stands in.');
INSERT INTO "flags" VALUES('2025-05-05','thin-cable','reading_refused','demand_kwh is 7.7 at 18:00, which is 1.3 kW and over its connection_kw of 1. The likely cause is a glitch, or a wrong unit such as Wh or W. An estimate stands in.');
INSERT INTO "flags" VALUES('2025-05-06','thin-cable','forecast_refused','demand_kwh is 7.6 at 18:00, which is 1.3 kW and over its connection_kw of 1. The likely cause is a glitch, or a wrong unit such as Wh or W. An estimate stands in.');
INSERT INTO "flags" VALUES('2025-05-06','thin-cable','reading_refused','demand_kwh is 10.3 at 18:00, which is 1.7 kW and over its connection_kw of 1. The likely cause is a glitch, or a wrong unit such as Wh or W. An estimate stands in.');
CREATE TABLE members (meter TEXT PRIMARY KEY, missed_days INTEGER NOT NULL) WITHOUT ROWID;
INSERT INTO "members" VALUES('sunny',0);
INSERT INTO "members" VALUES('thin-cable',0);
CREATE TABLE plans (
        day TEXT, meter TEXT, interval INTEGER,
        demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL, battery_kwh REAL NOT NULL, share_kwh REAL NOT
        NULL, PRIMARY KEY (day, meter, interval) ) WITHOUT ROWID;
INSERT INTO "plans" VALUES('2025-05-05','sunny',0,1.41,0.065442,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-05','sunny',1,2.45,7.257989,0.0,4.49310118509875611181e+00);
INSERT INTO "plans" VALUES('2025-05-05','sunny',2,2.71,10.557825,0.0,4.62314411940620573204e+00);
INSERT INTO "plans" VALUES('2025-05-05','sunny',3,3.43,0.311506,-3.118494,0.0);
INSERT INTO "plans" VALUES('2025-05-05','thin-cable',0,1.41,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-05','thin-cable',1,2.45,0.0,0.0,-2.45);
INSERT INTO "plans" VALUES('2025-05-05','thin-cable',2,2.71,0.0,0.0,-2.71);
INSERT INTO "plans" VALUES('2025-05-05','thin-cable',3,3.43,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-06','sunny',0,1.162931,0.063058,2.08333333308178757052e-07,0.0);
INSERT INTO "plans" VALUES('2025-05-06','sunny',1,2.568621,6.903774,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-06','sunny',2,2.619217,9.718425,0.0,6.50231186587291620782e+00);
INSERT INTO "plans" VALUES('2025-05-06','sunny',3,4.735313,0.227454,-4.34539903208237721088e+00,0.0);
INSERT INTO "plans" VALUES('2025-05-06','thin-cable',0,2.123,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-06','thin-cable',1,2.45,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-06','thin-cable',2,4.824891,0.0,0.0,-4.824891);
INSERT INTO "plans" VALUES('2025-05-06','thin-cable',3,3.43,0.0,0.0,0.0);
CREATE TABLE readings ( day TEXT, meter
        TEXT, interval INTEGER, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL, battery_kwh REAL NOT
        NULL, share_kwh REAL NOT NULL, soc_kwh REAL, PRIMARY KEY (day, meter, interval) ) WITHOUT ROWID
    ;
INSERT INTO "readings" VALUES('2025-05-05','sunny',0,1.06287182421454806657e+00,5.73354312696343279553e-02,0.0,0.0,2.49940005999679942805e-01);
INSERT INTO "readings" VALUES('2025-05-05','sunny',1,2.53175592228599866118e+00,6.42692984682733570167e+00,0.0,3.58028610964009308403e+00,5.51602532675071643986e-01);
INSERT INTO "readings" VALUES('2025-05-05','sunny',2,2.52293657731846732161e+00,1.12901974927702575257e+01,0.0,5.54258003485799566334e+00,3.64084681628392559105e+00);
INSERT INTO "readings" VALUES('2025-05-05','sunny',3,4.96851731526412443429e+00,3.28799657033035819253e-01,-3.118494,0.0,2.50000000000000444089e-01);
INSERT INTO "readings" VALUES('2025-05-05','thin-cable',0,1.9291926393010054852e+00,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-05','thin-cable',2,4.63854393833417688597e+00,0.0,0.0,-2.71,0.0);
INSERT INTO "readings" VALUES('2025-05-06','sunny',0,1.11550494326305149606e+00,5.74686254501852525344e-02,2.08333333308178757052e-07,0.0,2.50000191600000420955e-01);
INSERT INTO "readings" VALUES('2025-05-06','sunny',1,2.89586121259122464266e+00,7.58266857327801080401e+00,0.0,3.51654360686786127132e-01,4.4030767656000007193e+00);
INSERT INTO "readings" VALUES('2025-05-06','sunny',2,3.50769383634294351637e+00,9.85621745848665575806e+00,0.0,5.75162748801662893072e+00,4.97490326209374700283e+00);
INSERT INTO "readings" VALUES('2025-05-06','sunny',3,8.50883891764747168906e+00,1.87052741137336220322e-01,-4.34539903208237721088e+00,0.0,0.25);
INSERT INTO "readings" VALUES('2025-05-06','thin-cable',0,1.62134950336700645046e+00,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-06','thin-cable',1,3.41532029427732242155e+00,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-06','thin-cable',2,4.60339432298489370509e+00,0.0,0.0,-4.60339432298489370509e+00,0.0);
CREATE TABLE refused_readings (
        day TEXT, meter TEXT, interval INTEGER, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL,
        battery_kwh REAL NOT NULL, share_kwh REAL NOT NULL, soc_kwh REAL, PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
INSERT INTO "refused_readings" VALUES('2025-05-05','thin-cable',1,6.26026680789985867647e+00,0.0,0.0,-2.45,0.0);
INSERT INTO "refused_readings" VALUES('2025-05-05','thin-cable',3,7.72645405153764297523e+00,0.0,0.0,0.0,0.0);
INSERT INTO "refused_readings" VALUES('2025-05-06','thin-cable',3,1.02799874164876730024e+01,0.0,0.0,0.0,0.0);
CREATE TABLE voids (
        day TEXT, meter TEXT, asked_at TEXT NOT NULL, revision INTEGER, sent INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
INSERT INTO "voids" VALUES('2025-05-05','sunny','2026-12-20T07:31:46+00:00',2,0);
CREATE INDEX estimated ON accounts (meter, day) WHERE intervals_missing > 0;
COMMIT;

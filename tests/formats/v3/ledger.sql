PRAGMA application_id = 1296976967;
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE accounts (
        day TEXT, meter TEXT, played INTEGER NOT NULL, start_soc_kwh REAL,
        amount REAL, intervals_missing INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
INSERT INTO "accounts" VALUES('2025-05-05','flat',1,0.0,8.18408285290793569011e-01,0);
INSERT INTO "accounts" VALUES('2025-05-05','sunny',1,1.5,-4.45229820770077222569e-02,0);
INSERT INTO "accounts" VALUES('2025-05-06','flat',1,0.0,1.86329728626809676406e+00,0);
INSERT INTO "accounts" VALUES('2025-05-06','sunny',1,1.5,1.17504078748845963708e+00,0);
CREATE TABLE day_totals (
        day TEXT, meter TEXT, peak_kw REAL NOT NULL, battery_in_kwh REAL NOT NULL,
        battery_out_kwh REAL NOT NULL, PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
INSERT INTO "day_totals" VALUES('2025-05-05','flat',1.89356726210824444223e-01,0.0,0.0);
INSERT INTO "day_totals" VALUES('2025-05-05','sunny',1.88169958212837618027e+00,4.79796340211779259732e+00,4.21491444251500180229e+00);
INSERT INTO "day_totals" VALUES('2025-05-06','flat',6.49638217784100358009e-01,0.0,0.0);
INSERT INTO "day_totals" VALUES('2025-05-06','sunny',1.64270290974777588566e+00,4.75924887236218552288e+00,4.19167816935834558478e+00);
CREATE TABLE days (
        day TEXT PRIMARY KEY, outlook TEXT NOT NULL, outcome TEXT NOT NULL, actual_generation_kwh TEXT,
        through INTEGER NOT NULL DEFAULT 0, revision INTEGER NOT NULL DEFAULT 0
    );
INSERT INTO "days" VALUES('2025-05-05','{"v":1,"game":"2025-05-05.fc88bc96","day":"2025-05-05","utc_offset":"+00:00","homes":2,"tariff":{"kind":"reward","base_price":0.2,"feed_in_price":0.05,"backup_price":0.3,"width_kwh":1.8078815000000001},"line_efficiency":0.95,"utility_generation_kwh":[1.061454,5.422887,5.696824,1.070163],"demand_kwh":[2.82,4.9,5.42,6.86],"generation_kwh":[0.065442,7.257989,10.557825,0.311506],"no_scheme_load_kwh":[2.754558,2.45,2.71,6.548494]}','{"v":1,"day":"2025-05-05","load_kwh":[2.754558,0.0,0.0,3.43],"price":[0.260445,0.056416,0.055856,0.274228],"pool_kwh":[0.0,4.567589,4.092903,0.0],"drawn_kwh":[0.0,2.45,2.71,0.0],"game":"2025-05-05.fc88bc96","status":"equilibrium","rounds":3,"restarts":0,"turns":6,"seconds":0.059738,"max_gain":0.0,"frozen":[],"history":[{"round":1,"restarts":0,"changed":2,"max_gain":1.0231210965592201,"mismatch_rms_kwh":3.525879},{"round":2,"restarts":0,"changed":1,"max_gain":0.01351047576589467,"mismatch_rms_kwh":4.192164},{"round":3,"restarts":0,"changed":0,"max_gain":0.0,"mismatch_rms_kwh":4.192164}]}','[1.230864, 5.321185, 5.74706, 0.806237]',4,1);
INSERT INTO "days" VALUES('2025-05-06','{"v":1,"game":"2025-05-06.0cded1fd","day":"2025-05-06","utc_offset":"+00:00","homes":2,"tariff":{"kind":"reward","base_price":0.2,"feed_in_price":0.05,"backup_price":0.3,"width_kwh":1.2232353749999998},"line_efficiency":0.95,"utility_generation_kwh":[0.788565,4.924566,4.502352,0.119279],"demand_kwh":[1.924376,3.668579,3.754585,5.916693],"generation_kwh":[0.063058,6.903774,9.718425,0.227454],"no_scheme_load_kwh":[1.861318,1.099958,1.135368,5.689239]}','{"v":1,"day":"2025-05-06","load_kwh":[1.861318,0.0,0.0,1.18138],"price":[0.257418,0.053686,0.054373,0.256953],"pool_kwh":[0.0,2.772518,3.229505,0.0],"drawn_kwh":[0.0,1.099958,1.135368,0.0],"game":"2025-05-06.0cded1fd","status":"equilibrium","rounds":2,"restarts":0,"turns":4,"seconds":0.01805,"max_gain":0.0,"frozen":[],"history":[{"round":1,"restarts":0,"changed":2,"max_gain":0.9847010182224107,"mismatch_rms_kwh":3.420577},{"round":2,"restarts":0,"changed":0,"max_gain":0.0,"mismatch_rms_kwh":3.420577}]}','[0.459237, 5.384155, 4.509301, 0.03627]',4,1);
CREATE TABLE estimates (
        day TEXT, meter TEXT, interval INTEGER, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL,
        battery_kwh REAL NOT NULL, share_kwh REAL NOT NULL, PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "facts" VALUES('connections','{"default_kw": null, "by_meter": {}}');
INSERT INTO "facts" VALUES('counters','{"messages_sent": 33, "messages_received": 24, "bytes_sent": 12892, "bytes_received": 4977, "retries": 0, "timeouts": 0, "turns": 10}');
INSERT INTO "facts" VALUES('description','"2 synthetic homes, synthetic utility generation, reward tariff, history forecasts, 2 days from 2025-05-05"');
INSERT INTO "facts" VALUES('equipment','{"sunny": [{"capacity_kwh": 30.0, "min_soc_kwh": 1.5, "cv_from_kwh": 21.0, "initial_soc_kwh": 1.5, "charge_kw": 15.0, "discharge_kw": 15.0, "charge_efficiency": 0.958, "discharge_efficiency": 0.958, "self_discharge_per_hour": 4e-05, "wear_per_kwh": 0.04}, 0.96], "flat": [{"capacity_kwh": 0.0, "min_soc_kwh": 0.0, "cv_from_kwh": 0.0, "initial_soc_kwh": 0.0, "charge_kw": 0.0, "discharge_kw": 0.0, "charge_efficiency": 0.958, "discharge_efficiency": 0.958, "self_discharge_per_hour": 4e-05}, 0.96]}');
INSERT INTO "facts" VALUES('file_digests','[]');
INSERT INTO "facts" VALUES('id','"b4bb1e0c"');
INSERT INTO "facts" VALUES('intervals','4');
INSERT INTO "facts" VALUES('links','{}');
INSERT INTO "facts" VALUES('meternet','"0.1.0"');
INSERT INTO "facts" VALUES('refused','{}');
INSERT INTO "facts" VALUES('scenario','{"version": 1, "start": "2025-05-05", "days": 2, "intervals": 4, "utc_offset": "+00:00", "seed": 1, "forecast": "history", "warmup_days": 0, "latitude": 51.4, "line_efficiency": 0.95, "tariff": {"kind": "reward", "base_price": 0.2, "scale": "auto"}, "game": {"epsilon": 0.001, "max_rounds": 300, "window": "auto"}, "utility": {"read": {"demand": [], "generation": [], "time": []}}, "network": {"delay_ms": 0.0, "jitter_ms": 0.0, "drop": 0.0, "duplicate": 0.0, "reorder": 0.0, "outages": []}, "households": [{"read": {"demand": [], "generation": [], "time": []}, "id": "sunny", "count": 1, "demand_scale": 1.0, "generation_scale": 1.0, "battery": {"capacity_kwh": 30.0, "min_soc_kwh": 1.5, "cv_from_kwh": 21.0, "initial_soc_kwh": 1.5, "charge_kw": 15.0, "discharge_kw": 15.0, "charge_efficiency": 0.958, "discharge_efficiency": 0.958, "self_discharge_per_hour": 4e-05, "wear_per_kwh": 0.04}, "inverter_efficiency": 0.96}, {"read": {"demand": [], "generation": [], "time": []}, "id": "flat", "count": 1, "generator": "none", "demand_scale": 1.0, "generation_scale": 1.0, "battery": {"capacity_kwh": 0.0, "min_soc_kwh": 0.0, "cv_from_kwh": 0.0, "initial_soc_kwh": 0.0, "charge_kw": 0.0, "discharge_kw": 0.0, "charge_efficiency": 0.958, "discharge_efficiency": 0.958, "self_discharge_per_hour": 4e-05}, "inverter_efficiency": 0.96}]}');
INSERT INTO "facts" VALUES('synthetic','true');
INSERT INTO "facts" VALUES('utc_offset','"+00:00"');
CREATE TABLE flags (
        day TEXT, meter TEXT, kind TEXT, detail TEXT NOT NULL, PRIMARY KEY (day, meter, kind)
    ) WITHOUT ROWID;
CREATE TABLE members (meter TEXT PRIMARY KEY, missed_days INTEGER NOT NULL) WITHOUT ROWID;
INSERT INTO "members" VALUES('flat',0);
INSERT INTO "members" VALUES('sunny',0);
CREATE TABLE plans (
        day TEXT, meter TEXT, interval INTEGER,
        demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL, battery_kwh REAL NOT NULL, share_kwh REAL NOT
        NULL, PRIMARY KEY (day, meter, interval) ) WITHOUT ROWID;
INSERT INTO "plans" VALUES('2025-05-05','flat',0,1.41,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-05','flat',1,2.45,0.0,0.0,-2.45);
INSERT INTO "plans" VALUES('2025-05-05','flat',2,2.71,0.0,0.0,-2.71);
INSERT INTO "plans" VALUES('2025-05-05','flat',3,3.43,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-05','sunny',0,1.41,0.065442,2.0833333333333333274e-07,0.0);
INSERT INTO "plans" VALUES('2025-05-05','sunny',1,2.45,7.257989,0.0,4.8079888);
INSERT INTO "plans" VALUES('2025-05-05','sunny',2,2.71,10.557825,0.0,4.30831932872241640808e+00);
INSERT INTO "plans" VALUES('2025-05-05','sunny',3,3.43,0.311506,-3.11849399999999965515e+00,0.0);
INSERT INTO "plans" VALUES('2025-05-06','flat',0,0.761445,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-06','flat',1,1.099958,0.0,0.0,-1.099958);
INSERT INTO "plans" VALUES('2025-05-06','flat',2,1.135368,0.0,0.0,-1.135368);
INSERT INTO "plans" VALUES('2025-05-06','flat',3,1.18138,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-06','sunny',0,1.162931,0.063058,2.0833333333333333274e-07,0.0);
INSERT INTO "plans" VALUES('2025-05-06','sunny',1,2.568621,6.903774,0.0,2.91843984192294225721e+00);
INSERT INTO "plans" VALUES('2025-05-06','sunny',2,2.619217,9.718425,0.0,3.39947915906583819634e+00);
INSERT INTO "plans" VALUES('2025-05-06','sunny',3,4.735313,0.227454,-4.507859,0.0);
CREATE TABLE readings ( day TEXT, meter
        TEXT, interval INTEGER, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL, battery_kwh REAL NOT
        NULL, share_kwh REAL NOT NULL, soc_kwh REAL, PRIMARY KEY (day, meter, interval) ) WITHOUT ROWID
    ;
INSERT INTO "readings" VALUES('2025-05-05','flat',0,8.04525572809910216598e-01,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-05','flat',1,1.1190365063010130342e+00,0.0,0.0,-1.1190365063010130342e+00,0.0);
INSERT INTO "readings" VALUES('2025-05-05','flat',2,1.13614035726494666533e+00,0.0,0.0,-1.13614035726494666533e+00,0.0);
INSERT INTO "readings" VALUES('2025-05-05','flat',3,1.11844955190575734427e+00,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-05','sunny',0,1.06287182421454806657e+00,5.73354312696343279553e-02,3.39021815388419467396e-01,0.0,1.81179158317642152731e+00);
INSERT INTO "readings" VALUES('2025-05-05','sunny',1,2.53175592228599866118e+00,6.42692984682733570167e+00,0.0,3.89517392454133704049e+00,1.81135679667713778151e+00);
INSERT INTO "readings" VALUES('2025-05-05','sunny',2,2.52293657731846732161e+00,1.12901974927702575257e+01,0.0,4.30831932872241640808e+00,6.08302283676387656186e+00);
INSERT INTO "readings" VALUES('2025-05-05','sunny',3,4.96851731526412443429e+00,3.28799657033035819253e-01,-4.21491444251500180229e+00,0.0,1.5);
INSERT INTO "readings" VALUES('2025-05-06','flat',0,1.09347199666503,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-06','flat',1,2.87944931972863704672e+00,0.0,0.0,-1.099958,0.0);
INSERT INTO "readings" VALUES('2025-05-06','flat',2,3.89782930670460192601e+00,0.0,0.0,-1.135368,0.0);
INSERT INTO "readings" VALUES('2025-05-06','flat',3,1.72774729674373972443e+00,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-06','sunny',0,1.11550494326305149606e+00,5.74686254501852525344e-02,4.18368905204669072617e-02,0.0,1.53847655147386297436e+00);
INSERT INTO "readings" VALUES('2025-05-06','sunny',1,2.89586121259122464266e+00,7.58266857327801080401e+00,0.0,2.91843984192294225721e+00,3.2325726344496255038e+00);
INSERT INTO "readings" VALUES('2025-05-06','sunny',2,3.50769383634294351637e+00,9.85621745848665575806e+00,0.0,3.39947915906583819634e+00,6.05775723007822897159e+00);
INSERT INTO "readings" VALUES('2025-05-06','sunny',3,8.50883891764747168906e+00,1.87052741137336220322e-01,-4.19167816935834558478e+00,0.0,1.5);
CREATE TABLE refused_readings (
        day TEXT, meter TEXT, interval INTEGER, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL,
        battery_kwh REAL NOT NULL, share_kwh REAL NOT NULL, soc_kwh REAL, PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
CREATE TABLE usual_plans (
        day TEXT, meter TEXT, interval INTEGER, usual_load_kwh REAL NOT NULL, usual_share_kwh REAL NOT NULL,
        PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
INSERT INTO "usual_plans" VALUES('2025-05-05','flat',0,1.41,0.0);
INSERT INTO "usual_plans" VALUES('2025-05-05','flat',1,2.45,0.0);
INSERT INTO "usual_plans" VALUES('2025-05-05','flat',2,2.71,0.0);
INSERT INTO "usual_plans" VALUES('2025-05-05','flat',3,3.43,0.0);
INSERT INTO "usual_plans" VALUES('2025-05-05','sunny',0,1.344558,0.0);
INSERT INTO "usual_plans" VALUES('2025-05-05','sunny',1,0.0,0.0);
INSERT INTO "usual_plans" VALUES('2025-05-05','sunny',2,0.0,0.0);
INSERT INTO "usual_plans" VALUES('2025-05-05','sunny',3,0.0,0.0);
INSERT INTO "usual_plans" VALUES('2025-05-06','flat',0,0.761445,0.0);
INSERT INTO "usual_plans" VALUES('2025-05-06','flat',1,1.099958,0.0);
INSERT INTO "usual_plans" VALUES('2025-05-06','flat',2,1.135368,0.0);
INSERT INTO "usual_plans" VALUES('2025-05-06','flat',3,1.18138,0.0);
INSERT INTO "usual_plans" VALUES('2025-05-06','sunny',0,0.0,0.0);
INSERT INTO "usual_plans" VALUES('2025-05-06','sunny',1,0.0,0.0);
INSERT INTO "usual_plans" VALUES('2025-05-06','sunny',2,0.0,0.0);
INSERT INTO "usual_plans" VALUES('2025-05-06','sunny',3,0.0,0.0);
CREATE TABLE usual_readings (
        day TEXT, meter TEXT, interval INTEGER, usual_load_kwh REAL NOT NULL, usual_share_kwh REAL NOT NULL,
        PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID
    ;
INSERT INTO "usual_readings" VALUES('2025-05-05','flat',0,8.04525572809910216598e-01,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-05','flat',1,1.1190365063010130342e+00,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-05','flat',2,1.13614035726494666533e+00,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-05','flat',3,1.11844955190575734427e+00,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-05','sunny',0,1.00553639294491370392e+00,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-05','sunny',1,0.0,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-05','sunny',2,0.0,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-05','sunny',3,0.0,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-06','flat',0,1.09347199666503,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-06','flat',1,2.87944931972863704672e+00,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-06','flat',2,3.89782930670460192601e+00,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-06','flat',3,1.72774729674373972443e+00,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-06','sunny',0,0.0,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-06','sunny',1,0.0,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-06','sunny',2,0.0,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-06','sunny',3,0.0,0.0);
CREATE TABLE voids (
        day TEXT, meter TEXT, asked_at TEXT NOT NULL, revision INTEGER, sent INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
CREATE INDEX estimated ON accounts (meter, day) WHERE intervals_missing > 0;
COMMIT;

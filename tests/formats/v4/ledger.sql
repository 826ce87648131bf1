PRAGMA application_id = 1296976967;
PRAGMA user_version = 4;
BEGIN TRANSACTION;
CREATE TABLE accounts (
        day TEXT, meter TEXT, played INTEGER NOT NULL, start_soc_kwh REAL,
        amount REAL, intervals_missing INTEGER NOT NULL DEFAULT 0, replanning INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
INSERT INTO "accounts" VALUES('2025-05-05','flat',1,0.0,1.18240465647156800521e+00,0,1);
INSERT INTO "accounts" VALUES('2025-05-05','sunny',1,1.5,8.18403221582559847746e-02,0,1);
INSERT INTO "accounts" VALUES('2025-05-06','flat',1,0.0,9.75616785191889768213e-01,0,1);
INSERT INTO "accounts" VALUES('2025-05-06','sunny',1,5.16546662912457588134e+00,0.623664563726257,0,1);
CREATE TABLE day_totals (
        day TEXT, meter TEXT, peak_kw REAL NOT NULL, battery_in_kwh REAL NOT NULL,
        battery_out_kwh REAL NOT NULL, PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
INSERT INTO "day_totals" VALUES('2025-05-05','flat',7.93451015295158490481e-01,0.0,0.0);
INSERT INTO "day_totals" VALUES('2025-05-05','sunny',1.88169958212837618027e+00,9.10628273084020811722e+00,4.63971765823108839299e+00);
INSERT INTO "day_totals" VALUES('2025-05-06','flat',1.37581393087043846179e+00,0.0,0.0);
INSERT INTO "day_totals" VALUES('2025-05-06','sunny',1.64270290974777588566e+00,2.82551917258339457816e+00,5.86048973626384217538e+00);
CREATE TABLE days (
        day TEXT PRIMARY KEY, outlook TEXT NOT NULL, outcome TEXT NOT NULL, actual_generation_kwh TEXT,
        through INTEGER NOT NULL DEFAULT 0, revision INTEGER NOT NULL DEFAULT 0
    );
INSERT INTO "days" VALUES('2025-05-05','{"v":1,"game":"2025-05-05.4f407a1b","day":"2025-05-05","utc_offset":"+00:00","homes":2,"tariff":{"kind":"reward","base_price":0.2,"feed_in_price":0.05,"backup_price":0.3,"width_kwh":1.8078815000000001},"line_efficiency":0.95,"utility_generation_kwh":[1.061454,5.422887,5.696824,1.070163],"demand_kwh":[2.82,4.9,5.42,6.86],"generation_kwh":[0.065442,7.257989,10.557825,0.311506],"no_scheme_load_kwh":[2.754558,2.45,2.71,6.548494]}','{"v":1,"day":"2025-05-05","load_kwh":[2.754558,0.0,1.03077,3.43],"price":[0.260445,0.056416,0.058443,0.274228],"pool_kwh":[0.0,4.567589,1.67923,0.0],"drawn_kwh":[0.0,2.45,1.67923,0.0],"game":"2025-05-05.4f407a1b","status":"equilibrium","rounds":3,"restarts":0,"turns":5,"seconds":0.225027,"max_gain":2.0816681711721685e-16,"frozen":[],"history":[{"round":1,"restarts":0,"changed":2,"max_gain":0.9744043481179002,"mismatch_rms_kwh":2.934707},{"round":2,"restarts":0,"changed":1,"max_gain":0.007066704072309848,"mismatch_rms_kwh":3.2032},{"round":3,"restarts":0,"changed":0,"max_gain":2.0816681711721685e-16,"mismatch_rms_kwh":3.2032}]}','[1.230864, 5.321185, 5.74706, 0.806237]',4,1);
INSERT INTO "days" VALUES('2025-05-06','{"v":1,"game":"2025-05-06.287d56a4","day":"2025-05-06","utc_offset":"+00:00","homes":2,"tariff":{"kind":"reward","base_price":0.2,"feed_in_price":0.05,"backup_price":0.3,"width_kwh":1.2232353749999998},"line_efficiency":0.95,"utility_generation_kwh":[0.788565,4.924566,4.502352,0.119279],"demand_kwh":[1.924376,9.044013,3.754585,5.916693],"generation_kwh":[0.063058,6.903774,9.718425,0.227454],"no_scheme_load_kwh":[1.861318,1.099958,1.135368,5.689239]}','{"v":1,"day":"2025-05-06","load_kwh":[0.761445,2.375588,0.0,1.18138],"price":[0.172229,0.062305,0.054373,0.256953],"pool_kwh":[0.0,4.099805,3.159018,0.0],"drawn_kwh":[0.0,4.099805,1.135368,0.0],"game":"2025-05-06.287d56a4","status":"equilibrium","rounds":3,"restarts":0,"turns":5,"seconds":0.142343,"max_gain":0.0,"frozen":[],"history":[{"round":1,"restarts":0,"changed":2,"max_gain":1.653746193875632,"mismatch_rms_kwh":3.069412},{"round":2,"restarts":0,"changed":1,"max_gain":0.0,"mismatch_rms_kwh":3.066829},{"round":3,"restarts":0,"changed":0,"max_gain":0.0,"mismatch_rms_kwh":3.066829}]}','[0.459237, 5.384155, 4.509301, 0.03627]',4,1);
CREATE TABLE device_plans (
        day TEXT, meter TEXT, interval INTEGER, device_kwh REAL NOT NULL, usual_device_kwh REAL NOT NULL,
        PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
INSERT INTO "device_plans" VALUES('2025-05-05','flat',0,0.0,0.0);
INSERT INTO "device_plans" VALUES('2025-05-05','flat',1,0.0,0.0);
INSERT INTO "device_plans" VALUES('2025-05-05','flat',2,0.0,0.0);
INSERT INTO "device_plans" VALUES('2025-05-05','flat',3,0.0,0.0);
INSERT INTO "device_plans" VALUES('2025-05-05','sunny',0,0.0,0.0);
INSERT INTO "device_plans" VALUES('2025-05-05','sunny',1,0.0,0.0);
INSERT INTO "device_plans" VALUES('2025-05-05','sunny',2,0.0,0.0);
INSERT INTO "device_plans" VALUES('2025-05-05','sunny',3,0.0,0.0);
INSERT INTO "device_plans" VALUES('2025-05-06','flat',0,0.0,0.0);
INSERT INTO "device_plans" VALUES('2025-05-06','flat',1,5.37543426549399594449e+00,0.0);
INSERT INTO "device_plans" VALUES('2025-05-06','flat',2,0.0,0.0);
INSERT INTO "device_plans" VALUES('2025-05-06','flat',3,0.0,0.0);
INSERT INTO "device_plans" VALUES('2025-05-06','sunny',0,0.0,0.0);
INSERT INTO "device_plans" VALUES('2025-05-06','sunny',1,0.0,0.0);
INSERT INTO "device_plans" VALUES('2025-05-06','sunny',2,0.0,0.0);
INSERT INTO "device_plans" VALUES('2025-05-06','sunny',3,0.0,0.0);
CREATE TABLE device_readings (
        day TEXT, meter TEXT, interval INTEGER, device_kwh REAL NOT NULL, usual_device_kwh REAL NOT NULL,
        PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
INSERT INTO "device_readings" VALUES('2025-05-05','flat',0,0.0,0.0);
INSERT INTO "device_readings" VALUES('2025-05-05','flat',1,0.0,0.0);
INSERT INTO "device_readings" VALUES('2025-05-05','flat',2,3.6245657345060040555e+00,3.7);
INSERT INTO "device_readings" VALUES('2025-05-05','flat',3,0.0,5.3);
INSERT INTO "device_readings" VALUES('2025-05-05','sunny',0,0.0,0.0);
INSERT INTO "device_readings" VALUES('2025-05-05','sunny',1,0.0,0.0);
INSERT INTO "device_readings" VALUES('2025-05-05','sunny',2,0.0,0.0);
INSERT INTO "device_readings" VALUES('2025-05-05','sunny',3,0.0,0.0);
INSERT INTO "device_readings" VALUES('2025-05-06','flat',0,0.0,0.0);
INSERT INTO "device_readings" VALUES('2025-05-06','flat',1,5.37543426549399594449e+00,0.0);
INSERT INTO "device_readings" VALUES('2025-05-06','flat',2,0.0,0.0);
INSERT INTO "device_readings" VALUES('2025-05-06','flat',3,6.5887241478277125406e-01,14.0);
INSERT INTO "device_readings" VALUES('2025-05-06','sunny',0,0.0,0.0);
INSERT INTO "device_readings" VALUES('2025-05-06','sunny',1,0.0,0.0);
INSERT INTO "device_readings" VALUES('2025-05-06','sunny',2,0.0,0.0);
INSERT INTO "device_readings" VALUES('2025-05-06','sunny',3,0.0,0.0);
CREATE TABLE estimates (
        day TEXT, meter TEXT, interval INTEGER, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL,
        battery_kwh REAL NOT NULL, share_kwh REAL NOT NULL, PRIMARY KEY (day, meter, interval)
    ) WITHOUT ROWID;
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "facts" VALUES('connections','{"default_kw": null, "by_meter": {}}');
INSERT INTO "facts" VALUES('counters','{"messages_sent": 76, "messages_received": 46, "bytes_sent": 37740, "bytes_received": 10670, "retries": 0, "timeouts": 0, "turns": 20}');
INSERT INTO "facts" VALUES('description','"2 synthetic homes with 1 measured car, synthetic utility generation, reward tariff, history forecasts, a game every 12 h, 36 h ahead, 2 days from 2025-05-05"');
INSERT INTO "facts" VALUES('equipment','{"sunny": [{"capacity_kwh": 30.0, "min_soc_kwh": 1.5, "cv_from_kwh": 21.0, "initial_soc_kwh": 1.5, "charge_kw": 15.0, "discharge_kw": 15.0, "charge_efficiency": 0.958, "discharge_efficiency": 0.958, "self_discharge_per_hour": 4e-05, "wear_per_kwh": 0.04}, 0.96], "flat": [{"capacity_kwh": 0.0, "min_soc_kwh": 0.0, "cv_from_kwh": 0.0, "initial_soc_kwh": 0.0, "charge_kw": 0.0, "discharge_kw": 0.0, "charge_efficiency": 0.958, "discharge_efficiency": 0.958, "self_discharge_per_hour": 4e-05}, 0.96]}');
INSERT INTO "facts" VALUES('file_digests','["64becff81c99e24c75d903ea4f3413a7c6ba2322bf50fd444b19a54941bad689"]');
INSERT INTO "facts" VALUES('id','"b318effd"');
INSERT INTO "facts" VALUES('intervals','4');
INSERT INTO "facts" VALUES('links','{}');
INSERT INTO "facts" VALUES('meternet','"0.1.0"');
INSERT INTO "facts" VALUES('refused','{}');
INSERT INTO "facts" VALUES('scenario','{"version": 1, "start": "2025-05-05", "days": 2, "intervals": 4, "utc_offset": "+00:00", "seed": 1, "forecast": "history", "warmup_days": 0, "latitude": 51.4, "line_efficiency": 0.95, "tariff": {"kind": "reward", "base_price": 0.2, "scale": "auto"}, "game": {"epsilon": 0.001, "max_rounds": 300, "window": "auto", "horizon_hours": 36.0, "replan_hours": 12.0}, "utility": {"read": {"demand": [], "generation": [], "time": []}}, "network": {"delay_ms": 0.0, "jitter_ms": 0.0, "drop": 0.0, "duplicate": 0.0, "reorder": 0.0, "outages": []}, "households": [{"read": {"demand": [], "generation": [], "time": []}, "id": "sunny", "count": 1, "demand_scale": 1.0, "generation_scale": 1.0, "battery": {"capacity_kwh": 30.0, "min_soc_kwh": 1.5, "cv_from_kwh": 21.0, "initial_soc_kwh": 1.5, "charge_kw": 15.0, "discharge_kw": 15.0, "charge_efficiency": 0.958, "discharge_efficiency": 0.958, "self_discharge_per_hour": 4e-05, "wear_per_kwh": 0.04}, "inverter_efficiency": 0.96}, {"read": {"demand": [], "generation": [], "time": []}, "id": "flat", "count": 1, "generator": "none", "demand_scale": 1.0, "generation_scale": 1.0, "battery": {"capacity_kwh": 0.0, "min_soc_kwh": 0.0, "cv_from_kwh": 0.0, "initial_soc_kwh": 0.0, "charge_kw": 0.0, "discharge_kw": 0.0, "charge_efficiency": 0.958, "discharge_efficiency": 0.958, "self_discharge_per_hour": 4e-05}, "inverter_efficiency": 0.96, "car": {"file": "sessions.csv", "charger_kw": 7.4, "smart": true}}]}');
INSERT INTO "facts" VALUES('synthetic','true');
INSERT INTO "facts" VALUES('utc_offset','"+00:00"');
CREATE TABLE flags (
        day TEXT, meter TEXT, kind TEXT, detail TEXT NOT NULL, PRIMARY KEY (day, meter, kind)
    ) WITHOUT ROWID;
CREATE TABLE game_plans (
        day TEXT, first INTEGER, meter TEXT, planned INTEGER NOT NULL, start_soc_kwh REAL,
        series TEXT NOT NULL, PRIMARY KEY (day, first, meter)
    );
INSERT INTO "game_plans" VALUES('2025-05-05',0,'flat',6,0.0,'{"demand_kwh":[1.41,2.45,2.71,3.43,1.41,2.45],"generation_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"battery_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"share_kwh":[0.0,-2.45,-1.679229967645705,0.0,0.0,0.0],"device_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_device_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_load_kwh":[1.41,2.45,2.71,3.43,1.41,2.45],"usual_share_kwh":[0.0,0.0,0.0,0.0,0.0,0.0]}');
INSERT INTO "game_plans" VALUES('2025-05-05',0,'sunny',6,1.5,'{"demand_kwh":[1.41,2.45,2.71,3.43,1.41,2.45],"generation_kwh":[0.065442,7.257989,10.557825,0.311506,0.0,0.0],"battery_kwh":[2.0833333333333333e-7,0.0,0.0,-3.118494,-1.41,-0.8285002604048094],"share_kwh":[0.0,4.8079888,1.7676104922586369,0.0,0.0,0.0],"device_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_device_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_load_kwh":[1.344558,0.0,0.0,0.0,0.0,0.0],"usual_share_kwh":[0.0,0.0,0.0,0.0,0.0,0.0]}');
INSERT INTO "game_plans" VALUES('2025-05-05',2,'flat',6,0.0,'{"demand_kwh":[2.590244,3.334137,1.33152,2.385746,2.657393,3.386929],"generation_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"battery_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"share_kwh":[0.0,0.0,0.0,-2.385746,-2.657393,0.0],"device_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_device_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_load_kwh":[2.590244,3.334137,1.33152,2.385746,2.657393,3.386929],"usual_share_kwh":[0.0,0.0,0.0,0.0,0.0,0.0]}');
INSERT INTO "game_plans" VALUES('2025-05-05',2,'sunny',6,1.81135679667713778151e+00,'{"demand_kwh":[2.697688,3.419741,1.4016,2.443123,2.70437,3.42539],"generation_kwh":[10.285152,0.306641,0.061284,6.976059,9.523097,0.213758],"battery_kwh":[0.0,-3.1131,-1.340316,0.0,0.0,-3.2116320000000003],"share_kwh":[0.0,0.0,0.0,4.454227516404643,6.110039292104624,0.0],"device_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_device_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_load_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_share_kwh":[0.0,0.0,0.0,0.0,0.0,0.0]}');
INSERT INTO "game_plans" VALUES('2025-05-06',0,'flat',6,0.0,'{"demand_kwh":[0.761445,6.475392265493996,1.135368,1.18138,0.761445,1.099958],"generation_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"battery_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"share_kwh":[0.0,-4.099804747856181,-1.135368,0.0,0.0,-1.099958],"device_kwh":[0.0,5.375434265493996,0.0,0.0,0.0,0.0],"usual_device_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_load_kwh":[0.761445,1.099958,1.135368,1.18138,0.761445,1.099958],"usual_share_kwh":[0.0,0.0,0.0,0.0,0.0,0.0]}');
INSERT INTO "game_plans" VALUES('2025-05-06',0,'sunny',6,5.16546662912457588134e+00,'{"demand_kwh":[1.162931,2.568621,2.619217,4.735313,1.162931,2.568621],"generation_kwh":[0.063058,6.903774,9.718425,0.227454,0.057335,6.42693],"battery_kwh":[-1.0998729999999999,0.0,0.0,-4.507859,-1.1055959999999998,0.0],"share_kwh":[0.0,4.31558394511177,3.325282246529374,0.0,0.0,3.8583089999999998],"device_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_device_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_load_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_share_kwh":[0.0,0.0,0.0,0.0,0.0,0.0]}');
INSERT INTO "game_plans" VALUES('2025-05-06',2,'flat',6,0.0,'{"demand_kwh":[1.271045,1.289486,0.849947,1.172418,1.194693,1.229951],"generation_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"battery_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"share_kwh":[-1.271045,0.0,0.0,-1.1274828704543651,-1.194693,0.0],"device_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_device_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_load_kwh":[1.271045,1.289486,0.849947,1.172418,1.194693,1.229951],"usual_share_kwh":[0.0,0.0,0.0,0.0,0.0,0.0]}');
INSERT INTO "game_plans" VALUES('2025-05-06',2,'sunny',6,4.37065903244752629319e+00,'{"demand_kwh":[2.638615,4.750635,1.175474,2.578891,2.627625,4.742197],"generation_kwh":[9.930115,0.22588,0.066963,6.520505,9.935046,0.253425],"battery_kwh":[0.0,-4.524755,-1.108511,0.0,0.0,-4.488771999999998],"share_kwh":[3.894227865135334,0.0,0.0,1.1868240741624896,4.9674325659686716,0.0],"device_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_device_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_load_kwh":[0.0,0.0,0.0,0.0,0.0,0.0],"usual_share_kwh":[0.0,0.0,0.0,0.0,0.0,0.0]}');
CREATE TABLE games (
        day TEXT, first INTEGER, outlook TEXT NOT NULL, outcome TEXT NOT NULL, PRIMARY KEY (day, first)
    );
INSERT INTO "games" VALUES('2025-05-05',0,'{"v":1,"game":"2025-05-05.4f407a1b","day":"2025-05-05","utc_offset":"+00:00","homes":2,"tariff":{"kind":"reward","base_price":0.2,"feed_in_price":0.05,"backup_price":0.3,"width_kwh":1.8078815000000001},"line_efficiency":0.95,"utility_generation_kwh":[1.061454,5.422887,5.696824,1.070163,1.061454,5.422887],"demand_kwh":[2.82,4.9,5.42,6.86,2.82,4.9],"generation_kwh":[0.065442,7.257989,10.557825,0.311506,0.0,0.0],"no_scheme_load_kwh":[2.754558,2.45,2.71,6.548494,2.82,4.9]}','{"v":1,"day":"2025-05-05","load_kwh":[2.754558,0.0,1.03077,3.43,1.41,4.0715],"price":[0.260445,0.056416,0.058443,0.274228,0.198663,0.10016],"pool_kwh":[0.0,4.567589,1.67923,0.0,0.0,0.0],"drawn_kwh":[0.0,2.45,1.67923,0.0,0.0,0.0],"game":"2025-05-05.4f407a1b","status":"equilibrium","rounds":3,"restarts":0,"turns":5,"seconds":0.225027,"max_gain":2.0816681711721685e-16,"frozen":[],"history":[{"round":1,"restarts":0,"changed":2,"max_gain":0.9744043481179002,"mismatch_rms_kwh":2.934707},{"round":2,"restarts":0,"changed":1,"max_gain":0.007066704072309848,"mismatch_rms_kwh":3.2032},{"round":3,"restarts":0,"changed":0,"max_gain":2.0816681711721685e-16,"mismatch_rms_kwh":3.2032}]}');
INSERT INTO "games" VALUES('2025-05-05',2,'{"v":1,"game":"2025-05-05.6d0eb196","day":"2025-05-05","utc_offset":"+00:00","homes":2,"tariff":{"kind":"reward","base_price":0.2,"feed_in_price":0.05,"backup_price":0.3,"width_kwh":1.8078815000000001},"line_efficiency":0.95,"utility_generation_kwh":[5.730911,1.132428,0.663186,4.893346,4.375954,0.061365],"demand_kwh":[5.287932,6.753878,2.73312,4.828869,5.361763,6.812319],"generation_kwh":[10.285152,0.306641,0.061284,6.976059,9.523097,0.213758],"no_scheme_load_kwh":[2.590244,6.447237,2.671836,2.385746,2.657393,6.598561]}','{"v":1,"day":"2025-05-05","load_kwh":[2.590244,3.334137,1.33152,0.0,0.0,3.386929],"price":[0.066667,0.271605,0.218343,0.057747,0.059471,0.284821],"pool_kwh":[0.0,0.0,0.0,4.231516,5.804537,0.0],"drawn_kwh":[0.0,0.0,0.0,2.385746,2.657393,0.0],"game":"2025-05-05.6d0eb196","status":"equilibrium","rounds":3,"restarts":0,"turns":5,"seconds":0.114702,"max_gain":0.0,"frozen":[],"history":[{"round":1,"restarts":0,"changed":2,"max_gain":1.5919062368740013,"mismatch_rms_kwh":3.29196},{"round":2,"restarts":0,"changed":1,"max_gain":0.004289398762880213,"mismatch_rms_kwh":3.398803},{"round":3,"restarts":0,"changed":0,"max_gain":0.0,"mismatch_rms_kwh":3.398803}]}');
INSERT INTO "games" VALUES('2025-05-06',0,'{"v":1,"game":"2025-05-06.287d56a4","day":"2025-05-06","utc_offset":"+00:00","homes":2,"tariff":{"kind":"reward","base_price":0.2,"feed_in_price":0.05,"backup_price":0.3,"width_kwh":1.2232353749999998},"line_efficiency":0.95,"utility_generation_kwh":[0.788565,4.924566,4.502352,0.119279,1.230864,5.321185],"demand_kwh":[1.924376,9.044013,3.754585,5.916693,1.924376,3.668579],"generation_kwh":[0.063058,6.903774,9.718425,0.227454,0.057335,6.42693],"no_scheme_load_kwh":[1.861318,1.099958,1.135368,5.689239,1.867041,1.099958]}','{"v":1,"day":"2025-05-06","load_kwh":[0.761445,2.375588,0.0,1.18138,0.761445,0.0],"price":[0.172229,0.062305,0.054373,0.256953,0.130215,0.053177],"pool_kwh":[0.0,4.099805,3.159018,0.0,0.0,3.665394],"drawn_kwh":[0.0,4.099805,1.135368,0.0,0.0,1.099958],"game":"2025-05-06.287d56a4","status":"equilibrium","rounds":3,"restarts":0,"turns":5,"seconds":0.142343,"max_gain":0.0,"frozen":[],"history":[{"round":1,"restarts":0,"changed":2,"max_gain":1.653746193875632,"mismatch_rms_kwh":3.069412},{"round":2,"restarts":0,"changed":1,"max_gain":0.0,"mismatch_rms_kwh":3.066829},{"round":3,"restarts":0,"changed":0,"max_gain":0.0,"mismatch_rms_kwh":3.066829}]}');
INSERT INTO "games" VALUES('2025-05-06',2,'{"v":1,"game":"2025-05-06.2573b530","day":"2025-05-06","utc_offset":"+00:00","homes":2,"tariff":{"kind":"reward","base_price":0.2,"feed_in_price":0.05,"backup_price":0.3,"width_kwh":1.2232353749999998},"line_efficiency":0.95,"utility_generation_kwh":[4.465928,0.0,0.0,3.959048,4.425243,0.029401],"demand_kwh":[3.90966,6.040121,2.025421,3.751309,3.822318,5.972148],"generation_kwh":[9.930115,0.22588,0.066963,6.520505,9.935046,0.253425],"no_scheme_load_kwh":[1.271045,5.814241,1.958458,1.172418,1.194693,5.718723]}','{"v":1,"day":"2025-05-06","load_kwh":[0.0,1.289486,0.849947,0.044935,0.0,1.229951],"price":[0.054441,0.265687,0.246327,0.055691,0.054518,0.262557],"pool_kwh":[3.699516,0.0,0.0,1.127483,4.719061,0.0],"drawn_kwh":[1.271045,0.0,0.0,1.127483,1.194693,0.0],"game":"2025-05-06.2573b530","status":"equilibrium","rounds":3,"restarts":0,"turns":5,"seconds":0.041244,"max_gain":0.0,"frozen":[],"history":[{"round":1,"restarts":0,"changed":2,"max_gain":1.535031061401223,"mismatch_rms_kwh":3.136555},{"round":2,"restarts":0,"changed":1,"max_gain":0.0,"mismatch_rms_kwh":3.127141},{"round":3,"restarts":0,"changed":0,"max_gain":0.0,"mismatch_rms_kwh":3.127141}]}');
CREATE TABLE jobs (
        day TEXT, meter TEXT, start TEXT, end TEXT, wanted_kwh REAL NOT NULL, delivered_kwh REAL NOT NULL,
        PRIMARY KEY (day, meter, start, end)
    ) WITHOUT ROWID
    ;
INSERT INTO "jobs" VALUES('2025-05-06','flat','2025-05-05T17:30:00Z','2025-05-06T07:00:00Z',9.0,9.0);
CREATE TABLE members (meter TEXT PRIMARY KEY, missed_days INTEGER NOT NULL) WITHOUT ROWID;
INSERT INTO "members" VALUES('flat',0);
INSERT INTO "members" VALUES('sunny',0);
CREATE TABLE plans (
        day TEXT, meter TEXT, interval INTEGER,
        demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL, battery_kwh REAL NOT NULL, share_kwh REAL NOT
        NULL, PRIMARY KEY (day, meter, interval) ) WITHOUT ROWID;
INSERT INTO "plans" VALUES('2025-05-05','flat',0,1.41,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-05','flat',1,2.45,0.0,0.0,-2.45);
INSERT INTO "plans" VALUES('2025-05-05','flat',2,2.71,0.0,0.0,-1.67922996764570497951e+00);
INSERT INTO "plans" VALUES('2025-05-05','flat',3,3.43,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-05','sunny',0,1.41,0.065442,2.0833333333333333274e-07,0.0);
INSERT INTO "plans" VALUES('2025-05-05','sunny',1,2.45,7.257989,0.0,4.8079888);
INSERT INTO "plans" VALUES('2025-05-05','sunny',2,2.71,10.557825,0.0,1.76761049225863686729e+00);
INSERT INTO "plans" VALUES('2025-05-05','sunny',3,3.43,0.311506,-3.118494,0.0);
INSERT INTO "plans" VALUES('2025-05-06','flat',0,0.761445,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-06','flat',1,6.47539226549399593579e+00,0.0,0.0,-4.09980474785618120847e+00);
INSERT INTO "plans" VALUES('2025-05-06','flat',2,1.135368,0.0,0.0,-1.135368);
INSERT INTO "plans" VALUES('2025-05-06','flat',3,1.18138,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-06','sunny',0,1.162931,0.063058,-1.09987299999999987853e+00,0.0);
INSERT INTO "plans" VALUES('2025-05-06','sunny',1,2.568621,6.903774,0.0,4.31558394511177);
INSERT INTO "plans" VALUES('2025-05-06','sunny',2,2.619217,9.718425,0.0,3.32528224652937387517e+00);
INSERT INTO "plans" VALUES('2025-05-06','sunny',3,4.735313,0.227454,-4.507859,0.0);
CREATE TABLE readings ( day TEXT, meter
        TEXT, interval INTEGER, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL, battery_kwh REAL NOT
        NULL, share_kwh REAL NOT NULL, soc_kwh REAL, PRIMARY KEY (day, meter, interval) ) WITHOUT ROWID
    ;
INSERT INTO "readings" VALUES('2025-05-05','flat',0,8.0452557280991032762e-01,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-05','flat',1,1.11903650630101325624e+00,0.0,0.0,-1.11903650630101325624e+00,0.0);
INSERT INTO "readings" VALUES('2025-05-05','flat',2,4.76070609177095072084e+00,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-05','flat',3,1.11844955190575734427e+00,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-05','sunny',0,1.06287182421454806657e+00,5.73354312696343210165e-02,3.39021815388419467396e-01,0.0,1.81179158317642152731e+00);
INSERT INTO "readings" VALUES('2025-05-05','sunny',1,2.53175592228599866118e+00,6.42692984682733570167e+00,0.0,3.89517392454133704049e+00,1.81135679667713778151e+00);
INSERT INTO "readings" VALUES('2025-05-05','sunny',2,2.52293657731846732161e+00,1.12901974927702575257e+01,0.0,0.0,1.02103927536799528037e+01);
INSERT INTO "readings" VALUES('2025-05-05','sunny',3,4.96851731526412443429e+00,3.28799657033035819253e-01,-4.63971765823108839299e+00,0.0,5.16546662912457588134e+00);
INSERT INTO "readings" VALUES('2025-05-06','flat',0,1.09347199666503,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-06','flat',1,8.25488358522263,0.0,0.0,-4.09980474785618120847e+00,0.0);
INSERT INTO "readings" VALUES('2025-05-06','flat',2,3.8978293067046,0.0,0.0,-1.271045,0.0);
INSERT INTO "readings" VALUES('2025-05-06','flat',3,2.38661971152650842498e+00,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-06','sunny',0,1.11550494326305149606e+00,5.74686254501852317178e-02,-1.0580363178128662227e+00,0.0,4.01502700032666126617e+00);
INSERT INTO "readings" VALUES('2025-05-06','sunny',1,2.89586121259122464266e+00,7.58266857327801080401e+00,0.0,4.31558394511177,4.37065903244752629319e+00);
INSERT INTO "readings" VALUES('2025-05-06','sunny',2,3.50769383634294351637e+00,9.85621745848665575806e+00,0.0,3.89422786513533392138e+00,6.72187436766155244072e+00);
INSERT INTO "readings" VALUES('2025-05-06','sunny',3,8.50883891764747168906e+00,1.87052741137336192567e-01,-4.80245341845097595268e+00,0.0,1.5);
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
INSERT INTO "usual_readings" VALUES('2025-05-05','flat',0,8.0452557280991032762e-01,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-05','flat',1,1.11903650630101325624e+00,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-05','flat',2,4.83614035726494684297e+00,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-05','flat',3,6.41844955190575738868e+00,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-05','sunny',0,1.00553639294491370392e+00,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-05','sunny',1,0.0,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-05','sunny',2,0.0,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-05','sunny',3,0.0,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-06','flat',0,1.09347199666503,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-06','flat',1,2.87944931972863482627e+00,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-06','flat',2,3.8978293067046,0.0);
INSERT INTO "usual_readings" VALUES('2025-05-06','flat',3,1.57277472967437361717e+01,0.0);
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

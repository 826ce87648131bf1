PRAGMA application_id = 1296976967;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE accounts (
        day TEXT, meter TEXT, played INTEGER NOT NULL, start_soc_kwh REAL,
        amount REAL, intervals_missing INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY (day, meter)
    ) WITHOUT ROWID;
INSERT INTO "accounts" VALUES('2025-05-05','flat',1,0.0,-2.53394206677963396145e+00,0);
INSERT INTO "accounts" VALUES('2025-05-05','sunny',1,0.25,-7.43539804568914242111e+00,0);
INSERT INTO "accounts" VALUES('2025-05-06','flat',1,0.0,NULL,0);
INSERT INTO "accounts" VALUES('2025-05-06','sunny',1,2.50000000000000888178e-01,NULL,0);
CREATE TABLE days (
        day TEXT PRIMARY KEY, outlook TEXT NOT NULL, outcome TEXT NOT NULL, actual_generation_kwh TEXT,
        through INTEGER NOT NULL DEFAULT 0, revision INTEGER NOT NULL DEFAULT 0
    );
INSERT INTO "days" VALUES('2025-05-05','{"v":1,"game":"2025-05-05.158a8242","day":"2025-05-05","utc_offset":"+00:00","homes":2,"tariff":{"kind":"marginal","base_price":0.2,"scale":0.6037130769082163},"line_efficiency":0.95,"utility_generation_kwh":[1.061454,5.422887,5.696824,1.070163],"demand_kwh":[2.82,4.9,5.42,6.86],"generation_kwh":[0.065442,7.257989,10.557825,0.311506],"no_scheme_load_kwh":[2.754558,2.45,2.71,6.548494]}','{"v":1,"day":"2025-05-05","load_kwh":[2.754558,4.923301,5.185284,3.43],"price":[1.222149,-0.101606,-0.108824,1.624664],"pool_kwh":[0.0,4.56759,7.455434,0.0],"drawn_kwh":[0.0,0.0,0.0,0.0],"game":"2025-05-05.158a8242","status":"equilibrium","rounds":2,"restarts":0,"turns":4,"seconds":2.020629,"max_gain":0.0,"frozen":[],"history":[{"round":1,"restarts":0,"changed":2,"max_gain":2.017859180847776,"mismatch_rms_kwh":1.495551},{"round":2,"restarts":0,"changed":0,"max_gain":0.0,"mismatch_rms_kwh":1.495551}]}','[1.230864, 5.321185, 5.74706, 0.806237]',4,1);
INSERT INTO "days" VALUES('2025-05-06','{"v":1,"game":"2025-05-06.8b497845","day":"2025-05-06","utc_offset":"+00:00","homes":2,"tariff":{"kind":"marginal","base_price":0.2,"scale":0.7740865246824261},"line_efficiency":0.95,"utility_generation_kwh":[0.788565,4.924566,4.502352,0.119279],"demand_kwh":[1.924376,3.668579,3.754585,5.916693],"generation_kwh":[0.063058,6.903774,9.718425,0.227454],"no_scheme_load_kwh":[1.861318,1.099958,1.135368,5.689239]}','{"v":1,"day":"2025-05-06","load_kwh":[1.861318,3.908034,3.30279,1.480961],"price":[1.030404,-0.586883,-0.728565,1.25406],"pool_kwh":[0.0,4.118395,6.744248,0.0],"drawn_kwh":[0.0,0.0,0.0,0.0],"game":"2025-05-06.8b497845","status":"equilibrium","rounds":2,"restarts":0,"turns":4,"seconds":2.020917,"max_gain":0.0,"frozen":[],"history":[{"round":1,"restarts":0,"changed":2,"max_gain":1.375718352103512,"mismatch_rms_kwh":1.170178},{"round":2,"restarts":0,"changed":0,"max_gain":0.0,"mismatch_rms_kwh":1.170178}]}',NULL,2,0);
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "facts" VALUES('counters','{"messages_sent": 39, "messages_received": 32, "bytes_sent": 11957, "bytes_received": 4770, "retries": 0, "timeouts": 0, "turns": 8}');
INSERT INTO "facts" VALUES('id','"26d938af"');
INSERT INTO "facts" VALUES('intervals','4');
INSERT INTO "facts" VALUES('refused','{}');
INSERT INTO "facts" VALUES('utc_offset','"+00:00"');
CREATE TABLE members (meter TEXT PRIMARY KEY, missed_days INTEGER NOT NULL) WITHOUT ROWID;
INSERT INTO "members" VALUES('flat',0);
INSERT INTO "members" VALUES('sunny',0);
CREATE TABLE plans (
        day TEXT, meter TEXT, interval INTEGER,
        demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL, battery_kwh REAL NOT NULL, share_kwh REAL NOT
        NULL, PRIMARY KEY (day, meter, interval) ) WITHOUT ROWID;
INSERT INTO "plans" VALUES('2025-05-05','flat',0,1.41,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-05','flat',1,2.45,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-05','flat',2,2.71,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-05','flat',3,3.43,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-05','sunny',0,1.41,0.065442,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-05','sunny',1,2.45,7.257989,2.47330132356705778562e+00,4.807989);
INSERT INTO "plans" VALUES('2025-05-05','sunny',2,2.71,10.557825,2.47528374858462818508e+00,7.84782499999999938466e+00);
INSERT INTO "plans" VALUES('2025-05-05','sunny',3,3.43,0.311506,-3.118494,0.0);
INSERT INTO "plans" VALUES('2025-05-06','flat',0,0.761445,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-06','flat',1,1.099958,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-06','flat',2,1.135368,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-06','flat',3,1.18138,0.0,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-06','sunny',0,1.162931,0.063058,0.0,0.0);
INSERT INTO "plans" VALUES('2025-05-06','sunny',1,2.568621,6.903774,2.80807637442438595698e+00,4.335153);
INSERT INTO "plans" VALUES('2025-05-06','sunny',2,2.619217,9.718425,2.16742204274581640177e+00,7.099208);
INSERT INTO "plans" VALUES('2025-05-06','sunny',3,4.735313,0.227454,-4.20827762103365365931e+00,0.0);
CREATE TABLE readings ( day TEXT, meter
        TEXT, interval INTEGER, demand_kwh REAL NOT NULL, generation_kwh REAL NOT NULL, battery_kwh REAL NOT
        NULL, share_kwh REAL NOT NULL, soc_kwh REAL, PRIMARY KEY (day, meter, interval) ) WITHOUT ROWID
    ;
INSERT INTO "readings" VALUES('2025-05-05','flat',0,8.0452557280991032762e-01,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-05','flat',1,1.11903650630101325624e+00,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-05','flat',2,1.13614035726494666533e+00,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-05','flat',3,1.11844955190575734427e+00,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-05','sunny',0,1.06287182421454806657e+00,5.73354312696343210165e-02,3.39021607055086215964e-01,0.0,5.61791391576421661468e-01);
INSERT INTO "readings" VALUES('2025-05-05','sunny',1,2.53175592228599866118e+00,6.42692984682733570167e+00,2.47330132356705778562e+00,3.89517392454133704049e+00,2.83643715283457353848e+00);
INSERT INTO "readings" VALUES('2025-05-05','sunny',2,2.52293657731846732161e+00,1.12901974927702575257e+01,2.16345685651385322145e+00,8.76726091545179,4.82612515463323354936e+00);
INSERT INTO "readings" VALUES('2025-05-05','sunny',3,4.96851731526412443429e+00,3.28799657033035819253e-01,-4.20857078221309155452e+00,0.0,2.50000000000000888178e-01);
INSERT INTO "readings" VALUES('2025-05-06','flat',0,1.09347199666503,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-06','flat',1,2.87944931972863438218e+00,0.0,0.0,0.0,0.0);
INSERT INTO "readings" VALUES('2025-05-06','sunny',0,1.11550494326305149606e+00,5.74686254501852317178e-02,4.18366821871336558302e-02,0.0,0.288476359873864);
INSERT INTO "readings" VALUES('2025-05-06','sunny',1,2.89586121259122464266e+00,7.58266857327801080401e+00,2.80807637442438595698e+00,4.335153,3.20789291744242399673e+00);
CREATE INDEX estimated ON accounts (meter, day) WHERE intervals_missing > 0;
COMMIT;

-- A survey of version 1, by sqlite3's .dump. Every later release must open it: never edit it.
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE survey (format TEXT NOT NULL, version INTEGER NOT NULL);
INSERT INTO survey VALUES('gr-csl survey',1);
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    source TEXT NOT NULL,
    method TEXT NOT NULL,
    pfa REAL,
    clock TEXT NOT NULL,  -- what dated it: stream, file or computer
    timeline TEXT NOT NULL,  -- runs that share one can overlap
    epoch_s REAL NOT NULL  -- added to the stream's times
);
INSERT INTO runs VALUES(1,'radio','array',0.0010000000000000000208,'stream','utc',0.0);
INSERT INTO runs VALUES(2,'made up','array',NULL,'computer','e9f80aba4ec644609cc8447d95f72d1e',1798104138.9943442344);
CREATE TABLE bands (
    id INTEGER PRIMARY KEY,
    start_hz REAL NOT NULL,
    width_hz REAL NOT NULL,  -- of one channel
    channels INTEGER NOT NULL,
    tuned INTEGER NOT NULL,  -- 0: frequencies are offsets from an unknown centre
    level_unit TEXT NOT NULL
);
INSERT INTO bands VALUES(1,100000000.0,100000.0,4,1,'dBFS');
INSERT INTO bands VALUES(2,-100000.0,100000.0,2,0,'dBm');
CREATE TABLE intervals (
    id INTEGER PRIMARY KEY,
    run INTEGER NOT NULL REFERENCES runs,
    band INTEGER NOT NULL REFERENCES bands,
    start_s REAL NOT NULL,  -- Unix time
    end_s REAL NOT NULL,
    sensed_s REAL NOT NULL,
    periods INTEGER NOT NULL,
    cells TEXT NOT NULL  -- JSON, which the view `channels` unpacks
);
INSERT INTO intervals VALUES(1,1,1,1772366400.0,1772366460.0,60.0,60,'[[1000000,0,-3000,-3000,-6000],[250000,0,-3601,-3000,-6000],[0,500000,-6000,-6000,-6000],[0,0,-6000,-6000,-6000]]');
INSERT INTO intervals VALUES(2,1,1,1772366460.0,1772366520.0,60.0,60,'[[1000000,0,-3000,-3000,-6000],[250000,0,-3601,-3000,-6000],[0,500000,-6000,-6000,-6000],[0,0,-6000,-6000,-6000]]');
INSERT INTO intervals VALUES(3,2,2,1798104138.9943442344,1798104143.9943442344,5.0,5,'[[1000000,0,-3000,-3000,null],[0,0,-6000,-6000,null]]');
CREATE TABLE signals (
    id INTEGER PRIMARY KEY,
    run INTEGER NOT NULL REFERENCES runs,
    band INTEGER NOT NULL REFERENCES bands,
    kind TEXT NOT NULL,
    start_s REAL NOT NULL,
    end_s REAL NOT NULL,
    frequency_hz REAL NOT NULL,
    bandwidth_hz REAL NOT NULL,
    snr_db REAL,
    power_db REAL NOT NULL,
    bearing_deg REAL,
    cause TEXT,
    file TEXT
);
INSERT INTO signals VALUES(1,1,1,'burst',1772366401.0,1772366401.0099999904,100150000.0,20000.0,20.0,-40.0,30.0,NULL,NULL);
INSERT INTO signals VALUES(2,1,1,'burst',1772366441.0,1772366441.0099999904,100150000.0,20000.0,20.0,-40.0,30.0,NULL,NULL);
INSERT INTO signals VALUES(3,1,1,'burst',1772366481.0,1772366481.0099999904,100150000.0,20000.0,20.0,-40.0,30.0,NULL,NULL);
INSERT INTO signals VALUES(4,1,1,'steady',1772366400.0,1772366520.0,100050000.0,20000.0,NULL,-40.0,NULL,NULL,'a.sigmf-meta');
INSERT INTO signals VALUES(5,1,1,'artefact',1772366400.0,1772366520.0,100200000.0,20000.0,20.0,-40.0,NULL,'dc',NULL);
CREATE INDEX runs_by_timeline ON runs (timeline);
CREATE INDEX bands_by_start ON bands (start_hz);
CREATE INDEX intervals_by_time ON intervals (band, end_s, start_s, run);
CREATE INDEX signals_by_time ON signals (band, end_s, start_s);
CREATE VIEW channels AS SELECT
    run, band, start_s, end_s, cell.key AS channel,
    start_hz + width_hz * cell.key AS low_hz,
    start_hz + width_hz * (cell.key + 1) AS high_hz,
    sensed_s,
    sensed_s * json_extract(cell.value, '$[0]') / 1e6 AS occupied_s,
    sensed_s * json_extract(cell.value, '$[1]') / 1e6 AS unknown_s,
    json_extract(cell.value, '$[2]') / 100.0 AS mean_db,
    json_extract(cell.value, '$[3]') / 100.0 AS peak_db,
    json_extract(cell.value, '$[4]') / 100.0 AS floor_db
FROM intervals JOIN bands ON bands.id = band, json_each(cells) AS cell;
COMMIT;

-- Each line from the voice sensor's level to dB SPL that a wearer's device was given.
-- `calibration` is JSON, and NULL where the line was taken away again.
CREATE TABLE voice_calibrations (
    key INTEGER PRIMARY KEY AUTOINCREMENT,
    wearer INTEGER NOT NULL REFERENCES wearers ON DELETE CASCADE,
    time_s REAL NOT NULL,
    device TEXT NOT NULL,
    calibration TEXT
);

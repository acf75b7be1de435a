-- What was worked out from a wearer's day. It can always be worked out again, and is used only while
-- `fingerprint` is that of all that it was made from. `day` is the wearer's local date.
CREATE TABLE day_summaries (
    key INTEGER PRIMARY KEY,
    wearer INTEGER NOT NULL REFERENCES wearers ON DELETE CASCADE,
    day TEXT NOT NULL,
    fingerprint BLOB NOT NULL,
    summary BLOB NOT NULL,
    UNIQUE (wearer, day)
);

-- A summary goes when anything of these runs is erased, whoever they belong to by then.
CREATE TABLE day_summary_runs (
    summary INTEGER NOT NULL REFERENCES day_summaries ON DELETE CASCADE,
    run INTEGER NOT NULL REFERENCES runs,
    PRIMARY KEY (summary, run)
) WITHOUT ROWID;
CREATE INDEX day_summary_runs_by_run ON day_summary_runs (run);

CREATE INDEX biofeedback_by_time ON biofeedback (wearer, time_s);
CREATE INDEX sessions_by_wearer ON sessions (wearer);

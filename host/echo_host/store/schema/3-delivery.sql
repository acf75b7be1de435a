-- Messages that were refused.
ALTER TABLE set_aside RENAME TO quarantine;
ALTER TABLE set_aside_counts RENAME TO quarantine_counts;

CREATE INDEX runs_by_boot ON runs (device, boot);

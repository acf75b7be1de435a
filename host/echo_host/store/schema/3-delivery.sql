-- Messages that were refused.
ALTER TABLE set_aside RENAME TO quarantine;
ALTER TABLE set_aside_counts RENAME TO quarantine_counts;

CREATE INDEX runs_by_boot ON runs (device, boot);
-- For the feed of the latest events, which would read every record of a study that has few.
CREATE INDEX gestures_by_arrival ON records (key) WHERE kind = 'gesture';

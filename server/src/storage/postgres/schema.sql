-- Format 2, which docs/storage.md describes.

CREATE TABLE entail_head (
    single         boolean PRIMARY KEY DEFAULT true CHECK (single),
    format         bigint NOT NULL,
    position       bigint NOT NULL,
    origin         bigint NOT NULL,
    reserved_by    bigint,
    reserved_until timestamptz
);

COMMENT ON TABLE entail_head IS 'Entail opens this only if its schema is named, or is first on the search_path.';

CREATE TABLE entail_log (
    position bigint,
    origin   bigint,
    piece    integer,
    bytes    bytea,
    PRIMARY KEY (position, origin, piece)
);

CREATE TABLE entail_snapshot (LIKE entail_log INCLUDING ALL);

INSERT INTO entail_head (format, position, origin) VALUES (2, 0, 0);
INSERT INTO entail_log VALUES (0, 0, 0, NULL);

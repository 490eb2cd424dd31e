"""The tables. A released migration is never edited: a change of format is one more script."""

APPLICATION_ID = int.from_bytes(b"pmon")

# After its floats, `figures` may hold the sheet's gaps: see records.with_gaps.
# Sheets and history share one rising `id`: the order in which the daemon took them.
# `received` is the daemon's clock and decides the age of a row; `time` is the sheet's own.
_FORMAT_1 = """
CREATE TABLE runs (                 -- all that one press printed under one job name
    id INTEGER PRIMARY KEY,
    press TEXT NOT NULL,
    job TEXT NOT NULL,
    turn INTEGER NOT NULL,          -- the sheet with which the job last went on the press
    kept_from INTEGER,              -- its oldest row in `sheets`; NULL once all are pruned
    last_sheet INTEGER NOT NULL,
    received REAL NOT NULL,
    first_time REAL NOT NULL,
    last_time REAL NOT NULL,
    sheets INTEGER NOT NULL DEFAULT 0,      -- the totals count pruned sheets too
    passed INTEGER NOT NULL DEFAULT 0,
    failed INTEGER NOT NULL DEFAULT 0,
    production INTEGER NOT NULL DEFAULT 0,  -- of these, the sheets after an OK sheet
    production_passed INTEGER NOT NULL DEFAULT 0,
    production_failed INTEGER NOT NULL DEFAULT 0,
    UNIQUE (press, job)
);
CREATE INDEX runs_by_turn ON runs (turn);
CREATE INDEX runs_by_press ON runs (press, turn);
CREATE INDEX runs_by_age ON runs (kept_from, turn);

CREATE TABLE terms (                -- the condition, tolerances and aims of a run, and each change to them
    id INTEGER PRIMARY KEY,
    run INTEGER NOT NULL,
    since REAL NOT NULL,            -- the time of the first sheet that was judged by them
    body BLOB NOT NULL              -- records.Terms, as JSON
);
CREATE INDEX terms_by_run ON terms (run);

CREATE TABLE sheets (               -- a summary of each sheet
    run INTEGER NOT NULL,
    id INTEGER NOT NULL,
    stamp INTEGER NOT NULL,         -- with `name`, the identity of the sheet as it arrived
    name INTEGER NOT NULL,
    received INTEGER NOT NULL,
    time REAL NOT NULL,
    number INTEGER NOT NULL,
    side INTEGER NOT NULL,          -- index into records.SIDES
    verdict INTEGER NOT NULL,       -- index into records.VERDICTS
    production INTEGER NOT NULL,    -- 1: judged against an OK sheet
    late INTEGER NOT NULL,          -- 1: it came out of order, or retained
    inks TEXT NOT NULL,             -- JSON list
    figures BLOB NOT NULL,          -- for each ink de00, density, ctv, as little-endian float32
    faults BLOB,                    -- list of records.PackedFault, as MessagePack
    reason TEXT,                    -- why it is unjudged
    reason_code TEXT,
    PRIMARY KEY (run, id)
) WITHOUT ROWID;
CREATE INDEX sheets_by_identity ON sheets (stamp, name);

CREATE TABLE readings (             -- the bulk of each sheet, which is pruned first
    id INTEGER PRIMARY KEY,
    received INTEGER NOT NULL,
    running_bytes INTEGER NOT NULL, -- a running total, so that the table's size is known without a scan
    strip BLOB NOT NULL,
    labels BLOB NOT NULL,           -- records.Labels, as MessagePack
    result BLOB NOT NULL,           -- as published
    rows BLOB NOT NULL              -- see readings.py
);

CREATE TABLE strips (
    digest BLOB PRIMARY KEY,
    needed_until INTEGER NOT NULL,  -- no later row of `readings` refers to it
    body BLOB NOT NULL              -- the patches, as in a sheet message
);
CREATE INDEX strips_by_need ON strips (needed_until);

CREATE TABLE history (
    id INTEGER PRIMARY KEY,
    received REAL NOT NULL,
    press TEXT NOT NULL,
    job TEXT,
    kind TEXT NOT NULL,             -- alarm, command, ok_sheet or job_end
    key TEXT,                       -- a digest of a command that has an id
    body BLOB NOT NULL              -- JSON
);
CREATE INDEX history_by_press ON history (press, kind, id);
CREATE INDEX history_by_job ON history (press, job, kind, id);
CREATE INDEX history_by_key ON history (press, key) WHERE key IS NOT NULL;

CREATE TABLE rejections (
    id INTEGER PRIMARY KEY,
    received REAL NOT NULL,
    press TEXT NOT NULL,
    source TEXT NOT NULL,
    reason TEXT NOT NULL
);

CREATE TABLE state (                -- what each press needs to go on after a restart
    press TEXT NOT NULL,
    part TEXT NOT NULL,
    body BLOB NOT NULL,
    PRIMARY KEY (press, part)
);

CREATE TABLE outbox (
    id INTEGER PRIMARY KEY,
    press TEXT NOT NULL,
    topic TEXT NOT NULL,
    retain INTEGER NOT NULL,
    payload BLOB NOT NULL
);
"""

# See tallies.py. These tables are made from the others, so a reader of format 1 can do with empty ones.
_FORMAT_2 = """
CREATE TABLE tallies (
    run INTEGER NOT NULL,
    slot INTEGER NOT NULL,          -- quarters of an hour since 1970
    inks TEXT NOT NULL,
    first_id INTEGER NOT NULL,
    last_id INTEGER NOT NULL,
    first_time REAL NOT NULL,
    last_time REAL NOT NULL,
    numbers BLOB NOT NULL,
    PRIMARY KEY (run, slot, inks)
) WITHOUT ROWID;

CREATE TABLE tallied (
    run INTEGER PRIMARY KEY,
    until INTEGER NOT NULL,
    totals BLOB NOT NULL,
    customer TEXT,                  -- as the run's latest terms have them
    "order" TEXT
);
"""

MIGRATIONS: tuple[str, ...] = (_FORMAT_1, _FORMAT_2)  # the script at index n turns format n into format n + 1
STAND_INS_FOR_FORMAT_1 = _FORMAT_2.replace("CREATE TABLE", "CREATE TEMP TABLE")

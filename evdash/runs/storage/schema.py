"""The files of a data folder, and the tables of the two SQLite ones.

Released entries never change. A new format is a further entry, with a sample in tests/runs/samples/.
"""

SAVED_FILE = "evdash.sqlite3"
QUEUE_FILE = "queue.sqlite3"
SERVING_LOCK = "serving.lock"
COMPILING_LOCK = "compiling.lock"

SAVED = [
    """
    CREATE TABLE secrets (name TEXT PRIMARY KEY, value TEXT NOT NULL);

    -- Parts are zlib-compressed JSON objects. A scenario's four, merged, are a version 1 scenario file.
    CREATE TABLE parts (id TEXT PRIMARY KEY, data BLOB NOT NULL);
    CREATE TABLE scenarios (
        id TEXT PRIMARY KEY,
        nodes TEXT NOT NULL REFERENCES parts,
        edges TEXT NOT NULL REFERENCES parts,
        demand TEXT NOT NULL REFERENCES parts,
        rest TEXT NOT NULL REFERENCES parts
    );
    CREATE TABLE readers (
        scenario TEXT NOT NULL REFERENCES scenarios ON DELETE CASCADE,
        user TEXT NOT NULL,
        updated REAL NOT NULL,
        PRIMARY KEY (scenario, user)
    ) WITHOUT ROWID;

    -- `question` hashes the scenario and the options, and is null unless the solve converged.
    CREATE TABLE results (
        id TEXT PRIMARY KEY,
        scenario TEXT NOT NULL REFERENCES scenarios,
        question TEXT,
        data BLOB NOT NULL
    );

    -- `kind` is opened (untouched so far), snapshot (the same, from a link), own, or frozen (behind a link).
    CREATE TABLE workspaces (
        id TEXT PRIMARY KEY,
        user TEXT NOT NULL,
        name TEXT NOT NULL,
        kind TEXT NOT NULL,
        revision INTEGER NOT NULL DEFAULT 0,
        position INTEGER NOT NULL DEFAULT 0,
        scenario TEXT NOT NULL REFERENCES scenarios,
        options TEXT NOT NULL DEFAULT '{}',
        result TEXT REFERENCES results,
        baseline TEXT,
        opened REAL NOT NULL,
        updated REAL NOT NULL,
        deleted REAL
    );
    CREATE TABLE steps (
        workspace TEXT NOT NULL REFERENCES workspaces ON DELETE CASCADE,
        position INTEGER NOT NULL,
        scenario TEXT NOT NULL REFERENCES scenarios,
        label TEXT,
        PRIMARY KEY (workspace, position)
    ) WITHOUT ROWID;
    -- A baseline is a variant, which need not be listed.
    CREATE TABLE variants (
        id TEXT PRIMARY KEY,
        workspace TEXT NOT NULL REFERENCES workspaces ON DELETE CASCADE,
        name TEXT NOT NULL,
        scenario TEXT NOT NULL REFERENCES scenarios,
        result TEXT REFERENCES results,
        listed INTEGER NOT NULL,
        position INTEGER NOT NULL,
        deleted REAL
    );
    CREATE TABLE shares (
        id TEXT PRIMARY KEY,
        user TEXT NOT NULL,
        source TEXT NOT NULL,
        frozen TEXT NOT NULL REFERENCES workspaces ON DELETE CASCADE
    );

    CREATE TABLE studies (
        id TEXT PRIMARY KEY,
        user TEXT NOT NULL,
        workspace TEXT,
        name TEXT NOT NULL,
        kind TEXT NOT NULL,
        scenario TEXT NOT NULL REFERENCES scenarios,
        spec TEXT NOT NULL,
        summary TEXT NOT NULL DEFAULT '{}',
        state TEXT NOT NULL DEFAULT 'new',
        message TEXT NOT NULL DEFAULT '',
        created REAL NOT NULL,
        updated REAL NOT NULL,
        deleted REAL
    );
    CREATE TABLE study_rows (
        number INTEGER PRIMARY KEY,
        study TEXT NOT NULL REFERENCES studies ON DELETE CASCADE,
        key TEXT NOT NULL,
        data TEXT NOT NULL,
        UNIQUE (study, key)
    );
    CREATE TABLE study_blobs (
        study TEXT NOT NULL REFERENCES studies ON DELETE CASCADE,
        key TEXT NOT NULL,
        data BLOB NOT NULL,
        PRIMARY KEY (study, key)
    );

    CREATE INDEX scenarios_by_nodes ON scenarios (nodes);
    CREATE INDEX scenarios_by_edges ON scenarios (edges);
    CREATE INDEX scenarios_by_demand ON scenarios (demand);
    CREATE INDEX scenarios_by_rest ON scenarios (rest);
    CREATE INDEX results_by_question ON results (question);
    CREATE INDEX results_by_scenario ON results (scenario);
    CREATE INDEX workspaces_by_user ON workspaces (user);
    CREATE INDEX workspaces_by_result ON workspaces (result);
    CREATE INDEX steps_by_scenario ON steps (scenario);
    CREATE INDEX variants_by_workspace ON variants (workspace);
    CREATE INDEX variants_by_result ON variants (result);
    CREATE INDEX studies_by_user ON studies (user)
    """,
    """
    -- `id` is the `user` of the other tables. One that comes from a sign-on proxy has no password.
    -- A removed account gives up its name when that is added again.
    CREATE TABLE accounts (id TEXT PRIMARY KEY, name TEXT UNIQUE, password_hash TEXT, removed REAL);
    -- Sign-ins that have been ended, so that a copy of their cookie is refused too.
    CREATE TABLE signed_out (sign_in TEXT PRIMARY KEY) WITHOUT ROWID;
    ALTER TABLE results RENAME COLUMN question TO request_key
    """,
]

QUEUE = [
    """
    -- `subject` is the workspace or the study. `stop` is why a running job has been asked to end.
    CREATE TABLE jobs (
        number INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        user TEXT NOT NULL,
        subject TEXT NOT NULL,
        scenario TEXT NOT NULL,
        options TEXT NOT NULL,
        lane TEXT NOT NULL,
        state TEXT NOT NULL,
        stop TEXT,
        message TEXT NOT NULL,
        result TEXT,
        process INTEGER,
        joined REAL NOT NULL,
        watched REAL NOT NULL,
        started REAL,
        heartbeat REAL
    );
    CREATE INDEX jobs_by_state ON jobs (state);
    CREATE INDEX jobs_by_subject ON jobs (subject);

    CREATE TABLE logins (address TEXT NOT NULL, time REAL NOT NULL, succeeded INTEGER NOT NULL)
    """,
    "ALTER TABLE jobs RENAME COLUMN lane TO kind",
]

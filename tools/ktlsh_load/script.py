"""The SQL. Whatever stops it part-way, at either end of the pipe, nothing loads."""

from __future__ import annotations

from typing import IO

from .options import Options
from .rows import Column
from .spool import Spool

RANKING = Column("ranking", "topk")

# Without ON_ERROR_STOP, psql would read the rows of a COPY that failed to start as
# commands. At the end of a script that was cut short, psql --single-transaction
# commits; that runs the held cursor's query, which fails.
OPENING = """\
\\set ON_ERROR_STOP on
SET client_encoding = 'UTF8';
BEGIN;
DECLARE unfinished CURSOR WITH HOLD FOR
    SELECT current_setting('the output of ktlsh-load was cut short');
DO $$ BEGIN
    IF NOT EXISTS (SELECT FROM pg_extension WHERE extname = 'ktlsh') THEN
        CREATE EXTENSION ktlsh;
    END IF;
    PERFORM set_config('search_path', concat_ws(', ',
        nullif(current_setting('search_path'), ''), extnamespace::regnamespace), true)
    FROM pg_extension WHERE extname = 'ktlsh';
END $$;
"""

CLOSING = """\
ANALYZE {table};
CLOSE unfinished;
COMMIT;
"""

# The table's own types apply, and it need not have the columns that the loader adds.
# A string type takes no cast, which would cut a value to fit a domain over varchar(n).
APPEND = """\
SELECT format('INSERT INTO %s (%s) SELECT %s FROM {stage}', {table}::regclass,
    string_agg(quote_ident(staged.attname), ', '),
    string_agg(concat(quote_ident(staged.attname), (
        SELECT '::' || format_type(oid, -1) FROM pg_type
        WHERE oid = target.atttypid AND typcategory <> 'S')), ', '))
FROM pg_attribute AS staged LEFT JOIN pg_attribute AS target
    ON target.attrelid = {table}::regclass AND target.attname = staged.attname
WHERE staged.attrelid = '{stage}'::regclass AND staged.attnum > 0
    AND (target.attname IS NOT NULL OR staged.attname <> ALL ({optional}))
\\gexec
DROP TABLE {stage};
"""


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def name_of(column: Column) -> str:
    return column.name if column is RANKING else identifier(column.name)


def literal(text: str) -> str:
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def write_script(out: IO[bytes], options: Options, spool: Spool) -> None:
    path = options.table or ["judgments" if spool.holds_judgments else "rankings"]
    table = ".".join(map(identifier, path))
    # A temporary table hides any other of its name, so the two names must differ.
    stage = "pg_temp.ktlsh_load" + "_stage" * (path[-1] == "ktlsh_load")
    filled = stage if options.append else table
    keys = spool.key_columns()
    ranking = [] if spool.holds_judgments else [RANKING]
    definitions = ", ".join(f"{name_of(c)} {c.type}" for c in keys + ranking)
    names = ", ".join(map(name_of, ranking + keys))

    out.write(OPENING.encode())
    out.write(f"CREATE TABLE {filled} ({definitions});\n".encode())
    out.write(f"COPY {filled} ({names}) FROM STDIN;\n".encode())
    out.writelines(spool.lines())
    out.write(b"\\.\n")
    if options.append:
        optional = literal("{%s}" % ",".join(k.name for k in keys if k.is_optional))
        sql = APPEND.format(stage=stage, table=literal(table), optional=optional)
        out.write(sql.encode())
    elif ranking and not options.no_index:
        out.write(f"CREATE INDEX ON {table} USING ktlsh (ranking);\n".encode())
    out.write(CLOSING.format(table=table).encode())
    out.flush()

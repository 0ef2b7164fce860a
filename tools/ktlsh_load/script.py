"""The SQL. Whatever stops it part-way, at either end of the pipe, nothing loads."""

from __future__ import annotations

from typing import IO, Iterable

from .options import Options
from .rows import Column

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
STAGE = "pg_temp.ktlsh_load"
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


def literal(text: str) -> str:
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def write_script(
    out: IO[bytes], options: Options, keys: list[Column], lines: Iterable[bytes]
) -> None:
    table = ".".join(map(identifier, options.table))
    filled = STAGE if options.append else table
    definitions = "".join(f"{identifier(key.name)} {key.type}, " for key in keys)
    names = "".join(f", {identifier(key.name)}" for key in keys)

    out.write(OPENING.encode())
    out.write(f"CREATE TABLE {filled} ({definitions}ranking topk);\n".encode())
    out.write(f"COPY {filled} (ranking{names}) FROM STDIN;\n".encode())
    out.writelines(lines)
    out.write(b"\\.\n")
    if options.append:
        added = ",".join(key.name for key in keys if not key.is_from_file)
        optional = literal(f"{{{added}}}")
        sql = APPEND.format(stage=STAGE, table=literal(table), optional=optional)
        out.write(sql.encode())
    elif not options.no_index:
        out.write(f"CREATE INDEX ON {table} USING ktlsh (ranking);\n".encode())
    out.write(CLOSING.format(table=table).encode())
    out.flush()

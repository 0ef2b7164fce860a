"""The installed command, piped into psql."""

import csv
import gzip
import json
import os
import pty
import shlex
import signal
import subprocess
import sys
from pathlib import Path

from support import RIGHT, SAMPLES, run

RANKINGS = "SELECT string_agg(coalesce(ranking::text, 'null'), ' ') FROM "


def loader(*arguments, **options):
    return subprocess.run(["ktlsh-load", *arguments], capture_output=True, **options)


def psql(script, *arguments, **variables):
    script = script.encode() if isinstance(script, str) else script
    return subprocess.run(
        ["psql", "-XAtq", *arguments],
        input=script,
        capture_output=True,
        env={**os.environ, "PGCLIENTENCODING": "UTF8", **variables},
    )


def sql(script, *arguments, **variables):
    done = psql(script, "-vON_ERROR_STOP=1", *arguments, **variables)
    assert (done.returncode, done.stderr) == (0, b""), done.stderr
    return done.stdout.decode().rstrip("\n")


def start_afresh():
    sql(
        "SET client_min_messages = error;"
        "DROP SCHEMA public CASCADE; CREATE SCHEMA public"
    )


def tables():
    return sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")


def test_each_sample_gives_its_right_rankings():
    start_afresh()
    script = ""
    for number, (name, (options, _)) in enumerate(RIGHT.items()):
        script += run((SAMPLES / name).read_bytes(), f"{options} --table t{number}").sql
        script += f"{RANKINGS} t{number};\n"
    assert sql(script).split("\n") == [rankings for _, rankings in RIGHT.values()]


def test_the_table_is_indexed_and_analysed():
    start_afresh()
    lists = "".join(f"[{n},{n + 1},{n + 2}]\n" for n in range(3000))
    sql(loader(input=gzip.compress(lists.encode())).stdout)
    query = "SELECT line FROM rankings WHERE ranking <~> '[8,7,9]' < 0.2"
    assert "rankings_ranking_idx" in sql("EXPLAIN " + query)
    assert sql(query) == "8"
    assert sql("SELECT count(*) FROM pg_stats WHERE tablename = 'rankings'") == "2"
    sql(run(str(list(range(40000))), "--no-index --table longest").sql)
    assert sql("SELECT topk_length(ranking) FROM longest") == "40000"
    assert sql("SELECT count(*) FROM pg_indexes WHERE tablename = 'longest'") == "0"


def test_several_files_and_appending():
    start_afresh()
    ballots = (SAMPLES / "preflib.toi").read_bytes()
    sql(loader("trec.run", "-", cwd=SAMPLES, input=ballots).stdout)
    sql(loader("--append", "msmarco.tsv", cwd=SAMPLES).stdout)
    assert sql("SELECT file, query, run, weight + 0 FROM rankings").split("\n") == [
        "trec.run|301|bm25|",
        "trec.run|302|bm25|",
        "standard input|||12",
        "standard input|||5",
        "msmarco.tsv|1||",
        "msmarco.tsv|2||",
    ]
    assert sql("SELECT count(*) FROM pg_indexes WHERE tablename = 'rankings'") == "1"


def test_appending_to_a_table_of_ones_own():
    start_afresh()
    sql("CREATE EXTENSION ktlsh; CREATE TABLE own (n serial, id int, ranking topk(2))")
    sql(run("id,items\n7,[1 2]\n", "--append --table own").sql)
    sql(run("[3,4]", "--append --table own").sql)
    for text in (
        "id,items\n8,[1 2]\nx,[1 2]\n",
        "[1,2]\n[3]\n",
        "other,items\n1,[1 2]\n",
    ):
        assert psql(run(text, "--append --table own").sql).returncode == 3
    assert sql("SELECT id, ranking FROM own") == "7|[1,2]\n|[3,4]"


def test_appending_cuts_no_key_to_fit():
    start_afresh()
    sql("CREATE EXTENSION ktlsh; CREATE DOMAIN code AS varchar(2)")
    for number, kind in enumerate(("code", "varchar(2)", "char(2)")):
        sql(f"CREATE TABLE t{number} (id {kind}, ranking topk)")
        sql(run("id,items\nab,[1]\n", f"--append --table t{number}").sql)
        done = psql(run("id,items\nabc,[1]\n", f"--append --table t{number}").sql)
        assert b"too long" in done.stderr, kind
        assert sql(f"TABLE t{number}") == "ab|[1]"


def test_an_ordinary_user_and_an_extension_off_the_path():
    start_afresh()
    sql(
        """CREATE SCHEMA hidden; CREATE EXTENSION ktlsh SCHEMA hidden;
        CREATE USER guest; CREATE SCHEMA "A b" AUTHORIZATION guest;
        GRANT USAGE ON SCHEMA hidden TO guest"""
    )
    for options in ("", "--append"):
        sql(run("[1,2]", f"--table 'A b.T' {options}").sql, "-Uguest", "postgres")
    assert sql(RANKINGS + '"A b"."T"') == "[1,2] [1,2]"
    psql('DROP SCHEMA hidden, "A b" CASCADE; DROP USER guest')


def test_a_bad_line_in_a_later_file_writes_nothing():
    done = loader("trec.run", "trec-short-line.run", cwd=SAMPLES)
    assert (done.returncode, done.stdout) == (1, b"")
    assert b"trec-short-line.run, line 2" in done.stderr
    done = loader("absent")
    assert done.returncode == 1 and b"absent: cannot read it: No such" in done.stderr


def test_a_script_cut_short_loads_nothing():
    start_afresh()
    sql("CREATE EXTENSION ktlsh")
    script = run("[1,2]\n[3,4]\n").sql
    for end in ("[3,4]", ",4]", "\\.\n", "CREATE INDEX", "CLOSE"):
        for arguments in ([], ["--single-transaction", "-f-"]):
            psql(script[: script.index(end)], *arguments)
            assert tables() == "", (end, arguments)
    sql(script)
    assert tables() == "rankings"


# In Shift JIS and GBK, the last byte of "ぁ" in UTF-8 would swallow the one after it.
ODD = [
    "x'); CREATE TABLE t (); --",
    '"; CREATE TABLE t (); --',
    "ぁ\\! touch ran",
    'ぁ"; \\! touch ran',
    "ぁ'; \\! touch ran",
    "a\n\\.\n\\! touch ran\nb",
    "\\.",
    "\\N",
    "a\tb",
    ":dbname $$ `touch ran` %s {table} /*",
]


def write_odd_file():
    with open("odd.csv", "w", encoding="utf-8", newline="") as file:
        rows = [[*ODD, "rank1", "rank2"], *([*ODD, item, "z"] for item in ODD)]
        csv.writer(file).writerows(rows)


def test_items_keys_and_names_stay_text():
    write_odd_file()
    table = ODD[3] + ODD[4]
    names = [" ".join(name.lower().split()) for name in ODD]
    right = [{**dict(zip(names, ODD)), "ranking": [item, "z"]} for item in ODD]
    create = loader("odd.csv", "--table", table, check=True).stdout
    append = loader("odd.csv", "--table", table, "--append").stdout
    # PostgreSQL 19 no longer has the old syntax of strings.
    has_old_strings = int(sql("SHOW server_version_num")) < 190000
    old_strings = "-c standard_conforming_strings=off" if has_old_strings else ""
    for encoding in ("UTF8", "SJIS", "GBK", "LATIN1"):
        start_afresh()
        for script in (create, append):
            sql(script, PGCLIENTENCODING=encoding, PGOPTIONS=old_strings)
        assert tables() == table and not Path("ran").exists()
        quoted = table.replace('"', '""')
        assert json.loads(sql(f'SELECT json_agg(r) FROM "{quoted}" AS r')) == right * 2


def test_rows_do_nothing_when_copy_fails():
    start_afresh()
    sql("CREATE TABLE rankings (kept int)")
    write_odd_file()
    script = loader("odd.csv").stdout
    done = psql(script)
    assert done.returncode == 3 and done.stderr.count(b"ERROR") == 1, done.stderr
    psql(script.replace(b"ON_ERROR_STOP on", b"ON_ERROR_STOP off"))
    assert tables() == "rankings" and not Path("ran").exists()


def shell(command):
    return subprocess.run(command, shell=True, capture_output=True)


def test_a_report_sent_to_psql_is_a_comment():
    start_afresh()
    Path("both.csv").write_text("id,items\n\\! touch ran #,[1]\n")
    sql(shell("ktlsh-load both.csv 2>&1").stdout)
    assert sql(RANKINGS + "rankings") == "[1]" and not Path("ran").exists()


def test_closed_streams_and_interrupts():
    Path("many").write_text("".join(f"[{n}]\n" for n in range(20000)))
    for closing in ("2>&-", "2<many"):
        assert shell(f"ktlsh-load many {closing}").stdout == loader("many").stdout
    for closing, message in (
        ("many >&-", b"is closed\n"),
        ("many 1<many", b"is closed\n"),
        ("<&-", b"is loaded.\n"),
    ):
        done = shell(f"ktlsh-load {closing}")
        assert done.returncode == 1 and done.stderr.endswith(message), done.stderr
    assert shell("ktlsh-load many | head -1").stderr == loader("many").stderr

    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(["ktlsh-load"], **pipes) as process:
        # More than a pipe holds, so the loader has begun to read.
        process.stdin.write(Path("many").read_bytes() * 10)
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert process.wait() == -signal.SIGINT
        assert process.stdout.read() + process.stderr.read() == b""


def test_options_that_would_mislead_are_refused():
    for options in (["--format=trec", "--rank=4"], ['--table="T"']):
        done = loader(*options, "trec.run", cwd=SAMPLES)
        assert (done.returncode, done.stdout) == (2, b""), options


def test_progress_is_shown_only_on_a_terminal():
    ours, theirs = pty.openpty()
    command = f"ktlsh-load {shlex.quote(str(SAMPLES / 'trec.run'))} >/dev/null"
    subprocess.run(command, shell=True, stderr=theirs, check=True)
    os.close(theirs)
    assert b"\rread " in os.read(ours, 10000)
    os.close(ours)
    report = loader(input=b"id,items\n\x1b[2J,[1]\n").stderr
    assert b"[1]" in report and b"\r" not in report and b"\x1b" not in report


def test_appending_to_a_table_named_as_the_stage():
    start_afresh()
    sql(run("[1,2,3]", "--table ktlsh_load").sql)
    sql(run("[4,5,6]", "--table ktlsh_load --append").sql)
    assert sql(RANKINGS + "ktlsh_load") == "[1,2,3] [4,5,6]"


def test_judgments_weights_and_scores_have_their_types():
    start_afresh()
    sql(loader("judgments.qrels", cwd=SAMPLES).stdout)
    sql(loader("--append", input=b"303 0 a;b 1\n").stdout)
    assert sql("TABLE judgments").split("\n") == [
        '301|{"D-17": 2, "E-40": 0}',
        '302|{"E-40": 1}',
        '303|{"a;b": 1}',
    ]
    sql(loader("counted-ballots.blt", "preflib.toi", cwd=SAMPLES).stdout)
    assert sql("SELECT sum(weight) FROM rankings") == "83"
    sql(loader("--keep-scores", "--table=runs", "trec.run", cwd=SAMPLES).stdout)
    assert sql("SELECT scores -> 'E-40' FROM runs") == "9.75\n7.1"
    done = loader("judgments.qrels", "trec.run", cwd=SAMPLES)
    assert (done.returncode, done.stdout) == (1, b"")


def test_a_suite_that_runs_no_test_fails():
    main = Path(__file__).with_name("main.py")
    done = subprocess.run(
        [sys.executable, "-B", main, "test_none"], capture_output=True
    )
    assert done.returncode == 1 and b"no test test_none" in done.stderr

"""What scripts/check-loader runs. Usage: large.py LOADER [CHECK...]

The checks are runs, tracker and limits. The second needs psql and a server.
"""

import gzip
import json
import os
import resource
import subprocess
import sys
import time
import zipfile
from pathlib import Path

from workbooks import parts_of

LOADER = [sys.executable, sys.argv[1]]
MB = 1 << 20

RUN_MB = 300
RUN_LINE = 'printf "%d Q0 passage_%d_%d %d %.3f bm25\\n", t, t, r, r, 30 - r / 50'

TRACKER_ROWS = 2_000_000
TRACKER_RATIO = 3
TRACKER_GROWTH = 1.5  # of memory, for four times the rows
REPEATS = 3
TRACKER = """BEGIN {
    print "Keyword,Locale,Position,URL"; srand(1)
    for (k = 0; k < rows / 10; k++) for (p = 1; p <= 10; p++)
        printf "hiking boots %d,en,%d,https://site%d.example/shop/%d\\n",
            k, p, int(rand() * 5000) * 10 + p, rand() * 100
}"""
BY_HAND = """
CREATE TEMPORARY TABLE results (keyword text, locale text, position int, url text);
\\copy results FROM tracker.csv (FORMAT csv, HEADER)
CREATE TABLE by_hand AS SELECT keyword, locale, topk_agg(url, -position) AS ranking
FROM results GROUP BY keyword, locale;
ANALYZE by_hand;
"""

MEMORY_CAP = 1000 * 1000 * 1024
REFUSAL_SECONDS = 10


def finished(process):
    """Its exit status, its processor time, and its peak memory in MB."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    return process.returncode, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def check_run(topics, depth, in_order):
    loops = [f"for (t = 0; t < {topics}; t++)", f"for (r = 0; r < {depth}; r++)"]
    program = f"BEGIN {{ {' '.join(loops if in_order else loops[::-1])} {RUN_LINE} }}"
    run = subprocess.Popen(["awk", program], stdout=subprocess.PIPE)
    loader = subprocess.Popen(
        LOADER, stdin=run.stdout, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    rows = (line.split(b"\t") for line in loader.stdout if line.startswith(b"["))
    count = 0
    for ranking, topic, _ in rows:
        assert int(topic) == count
        assert json.loads(ranking) == [f"passage_{count}_{r}" for r in range(depth)]
        count += 1
    status, seconds, megabytes = finished(loader)
    assert (run.wait(), status, count) == (0, 0, topics)
    print(
        f"{topics:>7} topics of {depth:>4}, {'in order' if in_order else 'mixed'}: "
        f"{megabytes:.0f} MB, {seconds / (topics * depth / 1e6):.1f} s a million lines"
    )
    assert megabytes < RUN_MB


def runs():
    check_run(700, 1000, True)
    check_run(7000, 1000, True)
    check_run(700_000, 10, True)
    check_run(7000, 1000, False)


def psql(script=None, **more):
    command = ["psql", "-XAtq", "-vON_ERROR_STOP=1"]
    done = subprocess.run(command, input=script, capture_output=True, text=True, **more)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def write_tracker(rows):
    with open("tracker.csv", "w") as file:
        subprocess.run(["awk", "-v", f"rows={rows}", TRACKER], stdout=file, check=True)


def load_tracker():
    """Return the loader's peak memory."""
    command = [*LOADER, "--no-index", "tracker.csv"]
    loader = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    psql(stdin=loader.stdout)
    status, _, megabytes = finished(loader)
    assert status == 0
    return megabytes


def tracker():
    """Both ways end in the same analysed table, with no index. The best times count."""
    psql("CREATE EXTENSION IF NOT EXISTS ktlsh")
    write_tracker(TRACKER_ROWS // 4)
    small = load_tracker()
    write_tracker(TRACKER_ROWS)
    ours = theirs = float("inf")
    for _ in range(REPEATS):
        psql("DROP TABLE IF EXISTS rankings, by_hand")
        start = time.monotonic()
        large = load_tracker()
        middle = time.monotonic()
        psql(BY_HAND)
        ours, theirs = min(ours, middle - start), min(theirs, time.monotonic() - middle)
    print(
        f"a tracker's {TRACKER_ROWS:,} rows: {ours:.1f} s, or {ours / theirs:.1f} "
        f"times the {theirs:.1f} s of COPY and topk_agg; {large:.0f} MB, and "
        f"{small:.0f} MB for a quarter of them"
    )
    counts = """SELECT count(*), count(*) FILTER (WHERE a.ranking = b.ranking)
        FROM rankings AS a FULL JOIN by_hand AS b USING (keyword, locale)"""
    assert psql(counts) == f"{TRACKER_ROWS // 10}|{TRACKER_ROWS // 10}"
    psql("DROP TABLE rankings, by_hand")
    assert ours <= TRACKER_RATIO * theirs
    assert large <= TRACKER_GROWTH * small


def write_packed(start, piece, megabytes, end=b""):
    """A small gzip file. Its members follow each other, and so does what they hold."""
    member = gzip.compress(piece * (MB // len(piece)))
    data = gzip.compress(start) + member * megabytes + gzip.compress(end)
    Path("input").write_bytes(data)


def write_workbook(part, start, piece, megabytes):
    """A workbook in which one part is long, and is never finished."""
    parts = parts_of({"S": '<row><c t="s"><v>0</v></c></row>'})
    del parts[part]
    with zipfile.ZipFile(
        "input", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
        with archive.open(part, "w") as stream:
            stream.write(start)
            for _ in range(megabytes):
                stream.write(piece * (MB // len(piece)))


def expect(what, status, message, *options):
    """Under the cap, the file "input" ends so, soon, and a refusal is one line."""
    loader = subprocess.Popen(
        [*LOADER, *options, "input"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP,) * 2),
    )
    said = loader.stderr.read()
    ended, seconds, megabytes = finished(loader)
    print(f"{what}: status {ended}, {seconds:.1f} s, {megabytes:.0f} MB")
    assert ended == status and message in said.partition("\n")[0], said[-2000:]
    assert status == 0 or said.count("\n") == 1, said[-2000:]
    assert "Traceback" not in said and seconds < REFUSAL_SECONDS, said[-2000:]


def limits():
    write = Path("input").write_text
    write_packed(b"", b"1,", 30)
    expect("a packed line of 30 MB", 1, "line 1: the line has over 16 MB")
    write(f"[{'1234567, ' * 5_000_000}1]\n")
    expect(
        "a list of 5 million items", 1, "line 1: the line has over 16 MB", "--top=10"
    )
    write(f"[{','.join(map(str, range(2_000_000)))}]\n")
    expect("a list just within the limit", 1, "2,000,000 items")
    expect("the same, cut", 0, "one list a line", "--top=10")
    write_packed(b"", b"ab,", 15)
    expect("a row of 5 million cells", 1, "over 100,000 cells")
    write_packed(b'id,items\n1,"', b"a\n", 40)
    expect("a quote that is never closed", 1, "the row has over 16 MB")
    write_packed(b"", b"\n", 30, b"[1,2]\n")
    expect("30 million blank lines", 0, "one list a line")
    write_packed(b'{"q": [', b"1,", 600)
    expect("a JSON document of 600 MB", 1, "over 512 MB")
    write_packed(b'{"q": [', b"[],", 100)
    expect("a JSON document that does not fit", 1, "out of memory")

    write_workbook("xl/0.xml", b"<worksheet>", b"<row/>", 1100)
    expect("a sheet of 1,100 MB", 1, "unpacks to over 1,024 MB")
    write_workbook("xl/shared.xml", b"<sst>", b"<si/>", 300)
    expect("shared strings of 300 MB", 1, "unpacks to over 256 MB")
    write_workbook("xl/0.xml", b"<worksheet><row><c><v>", b"1", 100)
    expect("a cell of 100 MB", 1, "has over 16 MB")

    for count, status, message in ((1500, 0, "CSV"), (3000, 1, "--key")):
        write("id,Rank 1,Rank 2" + ",note" * count + "\nr,a,b" + ",x" * count)
        expect(f"{count:,} columns of one name", status, message)
    write(('"[1,2,3]"' + ',""' * 200_000 + "\n") * 3)
    expect("200,000 empty cells after a list", 0, "one list a line")
    write("".join(f'{{"id":{n},"tag_{n}":1,"items":[1]}}\n' for n in range(10_000)))
    expect("a new field on each line", 1, "line 1599: the table would have over 1,600")


sys.stdout.reconfigure(line_buffering=True)
CHECKS = {"runs": runs, "tracker": tracker, "limits": limits}
for check in sys.argv[2:] or CHECKS:
    CHECKS[check]()

"""Run the loader in this process, and take its COPY data apart."""

import contextlib
import io
import json
import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from ktlsh_load.main import load
from ktlsh_load.options import parse_options
from ktlsh_load.spool import Spool

SAMPLES = Path(__file__).parent / "samples"

# The options and the right rankings of each file in samples/ that loads.
RIGHT = {
    "places.csv": ("", '["Alien","Heat, 1995","Up"] ["Up","Alien"]'),
    "pandas-pivot.csv": ("", "[30,10,20] [10,30]"),
    "pandas-lists.csv": ("", '[31,7,52] [4,2] ["a","b"]'),
    "results-cp1252.csv": (
        "",
        '["b.example/y","a.example/schön"] '
        '["a.example/schön","b.example/y","c.example/z"]',
    ),
    "ratings.tsv": ("", "[20,[3,10]] [3]"),
    "no-header.csv": ("", '["Alien","Heat","Up"] ["Heat","Alien","Up"] ["Up","Big"]'),
    "ballots.csv": (
        "--skip undervote --skip overvote",
        '["Ash"] ["Elm","Ash"] ["Oak","Elm"]',
    ),
    "survey.csv": ("--cells ranks", '["Up","Alien","Heat"] ["Alien",["Heat","Up"]]'),
    "objects.jsonl": ("", r'["Alien","a \"b\" c"] [2,5,4]'),
    "scores.json": ("", '["y","x"] ["x","z"]'),
    "trec.run": ("", '["D-17","E-40","D-02"] ["E-40"]'),
    "msmarco.tsv": ("", "[700,500,600] [500,800]"),
    "preflib.toi": ("", '["Fir",["Ash","Oak"],"Elm"] ["Elm"]'),
    "stays-text.csv": ("", r'["\\.","\\! echo hi"]'),
}


@dataclass
class Result:
    status: int
    report: str
    sql: str

    @property
    def rows(self):
        names, data = re.search(
            r"(?s)\nCOPY \S+ \((.*?)\) FROM STDIN;\n(.*)\n\\\.\n", self.sql
        ).groups()
        names = [name.strip('"') for name in names.split(", ")]
        lines = data.split("\n")
        return [dict(zip(names, map(unescaped, line.split("\t")))) for line in lines]

    @property
    def rankings(self):
        """As the server prints them, between spaces."""
        texts = (printed(json.loads(row["ranking"] or "null")) for row in self.rows)
        return " ".join(texts)

    @property
    def keys(self):
        return [{k: v for k, v in row.items() if k != "ranking"} for row in self.rows]


def unescaped(field):
    if field == "\\N":
        return None
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), field)


def printed(value):
    if isinstance(value, list):
        return f"[{','.join(map(printed, value))}]"
    if isinstance(value, str) and re.fullmatch("0|-?[1-9][0-9]{0,17}", value):
        return value
    return json.dumps(value, ensure_ascii=False)


def run(content, options=""):
    Path("input").write_bytes(content.encode() if isinstance(content, str) else content)
    out, err = io.TextIOWrapper(io.BytesIO()), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        arguments = [*shlex.split(options), "input"]
        status = load(parse_options(arguments), Spool(io.BytesIO()))
    return Result(status, err.getvalue(), out.buffer.getvalue().decode())


def reads(content, rankings, options="", says="", keys=None):
    """KEYS are those of the first row."""
    result = run(content, options)
    assert result.status == 0, (content[:300], result.report)
    assert result.rankings == rankings, (content[:300], result.rankings, result.report)
    assert says in result.report, result.report
    assert keys is None or result.keys[0] == keys, result.keys[0]


def refuses(content, message, options="", status=1):
    result = run(content, options)
    assert (result.status, result.sql) == (status, ""), (content[:300], result.report)
    assert re.search(message, result.report), result.report


def asks(content, options, rankings):
    """It loads nothing and names the options, with which it gives the rankings."""
    for option in re.findall(r"--\w+", options):
        refuses(content, option, status=3)
    reads(content, rankings, options)

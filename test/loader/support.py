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

SAMPLES = Path(__file__).parent / "samples"
# The options that are no part of a reading, and how many words each takes.
WHERE_TO_LOAD = {"--table": 2, "--append": 1, "--no-index": 1}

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

LUNCHES = '["Pasta","Soup","Salad"] ["Soup","Salad","Pasta"]'
COUNTED = '["Ash"]x40 ["Elm","Oak"]x25 ["Ash","Oak","Elm"]x1'

# The same for the samples that are shaped like exports. "x3" is a weight. With no
# option, each gives the same rankings, or a question that offers them.
EXPORTS = {
    "importances-by-fold.csv": (
        "--down --item feature --cells scores --columns 'fold_*'",
        '["income","age","tenure","region"] ["income","tenure","age","region"] '
        '["region","age","income","tenure"]',
    ),
    "lists-down-columns.tsv": (
        "--down",
        '["GA1","GB2","GC3","GD4"] ["GB2","GA1","GD4","GC3"] ["GA1","GC3","GB2","GE5"]',
    ),
    "empty-bracket-column.csv": (
        "--key benchmark --item model --score score",
        '["beta","alpha","gamma"] ["alpha","beta"]',
    ),
    "leaderboard-with-url.csv": (
        "--key 0 --item model",
        '["alpha-large","beta","alpha-small"]',
    ),
    "points-with-zeros.csv": ("--key voter --skip 0", '["Ash","Elm"] ["Oak"]'),
    "query-named-total.csv": ("", "[5,6] [700,900]"),
    "short-first-ballot.csv": (
        "--header 0",
        '["Star Wars","Blade Runner"] ["Alien","Heat","Up","Big","Jaws"] '
        '["Heat","Alien","Up","Jaws","Big"] ["Up","Heat","Alien","Big","Jaws"]',
    ),
    "rank-vectors.txt": (
        "--header 0 --cells ranks --skip 0",
        "[3,1,2] [1,4] [2,5,1,4]",
    ),
    "counted-ballots.blt": ("", COUNTED),
    "counted-ballots.csv": ("", COUNTED + ' ["Oak","Elm"]x2'),
    "counted-ballots.abif": (
        "",
        '["Ash","Elm","Oak"]x40 ["Elm",["Ash","Oak"]]x25 ["Oak"]x9',
    ),
    "cvr-coded-header.csv": ("--skip undervote", '["Ash","Elm"] ["Oak","Ash"]'),
    "sets-in-places.csv": (
        "--columns 'Ranking_*' --weight Weight",
        '["Ash","Elm","Oak"]x2 [["Elm","Oak"],"Ash"]x1',
    ),
    "qualtrics.csv": ("--cells ranks --columns 'Q2_*'", LUNCHES),
    "qualtrics-tabs-in-question.csv": ("--cells ranks --columns 'Q2_*'", LUNCHES),
    "qualtrics-long-header.csv": ("--cells ranks --columns 'Q2_*'", LUNCHES),
    "surveymonkey.csv": (
        "--cells ranks --columns 'Order the lunches*'",
        LUNCHES + " []",
    ),
    "ballot-of-ranks.json": (
        "--cells ranks --weight count",
        '["Ash","Elm","Oak"]x3 ["Elm","Oak","Ash"]x1',
    ),
    "ranks-with-a-tie.json": ("--cells ranks", '["a",["b","c"],"d"]'),
    "large-scores.json": ("--cells scores", '["a","b"] ["a","b"]'),
    "chart-two-part-item.json": (
        "--key date --item data.song --item data.artist --rank data.this_week",
        '["Home - The Elms","Rain - Oak","Home - Ash Trio"]',
    ),
    "nested-query.jsonl": ("--key query.qid", '["a","b"] ["c","a"]'),
    "search-api.json": (
        "--key search_parameters.q --item organic_results",
        '["https://a.example/","https://b.example/"]',
    ),
    "engine-response.json": ("--item hits.hits", '["a","b"]'),
    "server-forms.txt": ("--format lines", "[1,[2,3]] [1,[2,3]]"),
    "odd-spaces.run": ("--format trec", '["Foo\xa0Bar","b"]'),
}


@dataclass
class Result:
    status: int
    report: str
    sql: str

    @property
    def options(self):
        return re.search("^  options: (.*)", self.report, re.M)[1]

    @property
    def candidates(self):
        """The options that a question offers, each with its first ranking."""
        return dict(re.findall(r"^    (--.*)\n {8}(.*)", self.report, re.M))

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
        """As the server prints them, between spaces, each with any numeric weight."""
        weight = "x{weight}" if '"weight" numeric' in self.sql else ""
        return " ".join(
            printed(json.loads(row["ranking"] or "null")) + weight.format(**row)
            for row in self.rows
        )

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


def run_on(arguments):
    out, err = io.TextIOWrapper(io.BytesIO()), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = load(parse_options(arguments), io.BytesIO())
        except SystemExit as refusal:
            status = refusal.code
    return Result(status, err.getvalue(), out.buffer.getvalue().decode())


def run(content, options=""):
    """Whatever loads must give the same SQL with the options that the report prints."""
    Path("input").write_bytes(content.encode() if isinstance(content, str) else content)
    arguments = [*shlex.split(options), "input"]
    result = run_on(arguments)
    if result.status == 0:
        pinned = ["input", *shlex.split(result.options)]
        for at, word in enumerate(arguments):
            pinned += arguments[at : at + WHERE_TO_LOAD.get(word, 0)]
        again = run_on(pinned)
        assert again.sql == result.sql, (content[:300], result.report, again.report)
        assert again.options == result.options, (result.report, again.report)
    return result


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


def offers(content, options, rankings, given=""):
    """It asks, and shows the first of the rankings beside options that give all."""
    result = run(content, given)
    assert (result.status, result.sql) == (3, ""), (content[:300], result.report)
    assert rankings.startswith(result.candidates.get(options, "?")), result.report
    reads(content, rankings, f"{given} {options}")

"""The samples shaped like exports: with their options, without, and resaved."""

import csv
import gzip
import io
import json
import re

from support import EXPORTS, SAMPLES, reads, refuses, run
from test_saved import saved
from workbooks import sheet, workbook

# With no option, these keep what --skip would drop.
UNSKIPPED = {
    "points-with-zeros.csv": '["Ash","Elm",["Fir","Oak"]] ["Oak","Ash"]',
    "cvr-coded-header.csv": '["Ash","Elm","undervote"] ["Oak","undervote","Ash"]',
}


def check(name, content):
    options, rankings = EXPORTS[name]
    reads(content, rankings, options)
    alone = run(content)
    if alone.status == 0:
        assert alone.rankings == UNSKIPPED.get(name, rankings), alone.report
        return
    assert (alone.status, alone.sql) == (3, ""), alone.report
    right = [o for o, first in alone.candidates.items() if rankings.startswith(first)]
    needed = set(re.findall(r"--\w+", options))
    right = [o for o in right if needed <= set(re.findall(r"--\w+", o))]
    assert right, (content[:300], alone.report)
    reads(content, rankings, right[0])


def text_of(name):
    return (SAMPLES / name).read_text("utf-8")


def test_each_export_with_its_options_and_without():
    for name in EXPORTS:
        check(name, (SAMPLES / name).read_bytes())
    refuses(text_of("rounded-ids.txt"), "line 1: .*rounded")
    refuses(text_of("leaderboard-with-url.csv"), "--item model", "--key 0", 3)


def test_exports_as_windows_and_editors_save_them():
    for name in EXPORTS:
        text = text_of(name)
        windows = text.replace("\n", "\r\n")
        for content in (
            windows.encode("utf-8-sig"),
            windows.encode("utf-16"),
            "\n" + text.replace("\n", " \n\n").rstrip("\n"),
            gzip.compress(text.encode()),
        ):
            check(name, content)


def test_exports_as_spreadsheets_save_them():
    for name in (name for name in EXPORTS if re.search(r"\.[ct]sv|vectors", name)):
        mark = "\t" if name.endswith(".tsv") else ","
        text = io.StringIO(text_of(name))
        rows = list(csv.reader(text, delimiter=mark, skipinitialspace=True))
        width = max(map(len, rows))
        rows = [row + [""] * (width - len(row)) for row in rows]
        for content in (
            saved(rows, ";"),
            saved(rows, "\t"),
            saved([*rows, [""] * width], ",", quoting=csv.QUOTE_ALL),
        ):
            check(name, content)
        if name != "counted-ballots.csv":
            check(name, workbook({"Sheet1": sheet(rows)}))


def test_json_exports_as_formatters_save_them():
    for name in (name for name in EXPORTS if name.endswith(".json")):
        document = json.loads(text_of(name))
        check(name, json.dumps(document, indent=2))
        options, rankings = EXPORTS[name]
        reads(json.dumps(document, sort_keys=True), rankings, options)


def test_the_keys_of_exports():
    for name, keys in {
        "importances-by-fold.csv": {"name": "fold_1"},
        "chart-two-part-item.json": {"date": "2024-03-09"},
        "nested-query.jsonl": {"qid": "1"},
        "search-api.json": {"q": "boots"},
        "sets-in-places.csv": {"line": "2", "weight": "2"},
        "odd-spaces.run": {"query": "1", "run": "2024"},
        "surveymonkey.csv": {
            "respondentid": "501",
            "which have you tried? - soup": "Soup",
            "which have you tried? - salad": None,
            "which have you tried? - pasta": "Pasta",
        },
    }.items():
        assert run(text_of(name), EXPORTS[name][0]).keys[0] == keys, name

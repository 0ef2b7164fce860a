"""Lines, JSON, runs and PrefLib files."""

import random

from ktlsh_load import grouping
from support import SAMPLES, asks, reads, refuses


def test_one_list_a_line():
    rows = (
        "2;5;4",
        "2\t5\t4",
        '"2","5","4"',
        "2,5,4,,",
        "2 5 4",
        '"{2,5,4}"',
        "[2 5 4]",
    )
    reads("\n,,\n".join(rows), " ".join(["[2,5,4]"] * len(rows)))
    reads("1,2,3\n4,5,6\n", "[1,2,3] [4,5,6]", keys={"line": "1"})
    reads('ranking\n"[""a"", \'b\']"\n', '["a","b"]', keys={"line": "2"})
    reads(
        "[1,[3,2]]\n[{'q', 'p'}]\n1,{2,3}\n[[4]]\n[]\n{}",
        '[1,[2,3]] [["p","q"]] [1,[2,3]] [4] [] []',
    )
    reads(
        "[30. 1.e+01 nan]\narray([4, 2], dtype=int32)\n(np.str_('a'), None)",
        '[30,10] [4,2] ["a"]',
    )
    reads(r'["30.0","\ud83d\ude00\xe9\t"]', '["30.0","😀é\\t"]')
    reads(r'[0:3]={a b ,"c,\"",NULL,\NULL}', r'["a b","c,\"","NULL"]')
    reads('["1,2",3]\n[5,"5"]', '["1,2",3] [5]')
    reads("[5,0,3,1,2,4]\n[6,0,3,1,2,4]\n", "[5,0,3,1,2,4] [6,0,3,1,2,4]")


def test_bad_lists_are_named():
    for text, message in (
        ("[1.5]", "not scores"),
        ("[007]", "neither an integer nor quoted"),
        ("[a,b]", "neither an integer nor quoted"),
        ("[1,[2,[3]]]", "only items, and ties"),
        ("[('a', 3)]", "only items, and ties"),
        ("[1,2", "not closed"),
        ('["a]', "not closed"),
        ("[1] 2]", "follows the end"),
        ('{a,"b}', "malformed"),
        (r'["\u0000"]', "zero byte"),
        (r'["\ud83d"]', "surrogate"),
        (f'["{"é" * 2049}"]', "4,096 bytes"),
        ("oops", "neither a list"),
    ):
        refuses(f"[1]\n\n{text}\n[2]\n", f"line 3: .*{message}")


def test_top_cuts_after_drops_and_keeps_a_tie_whole():
    reads("[9,1,1,2,3]\n[1,[2,3],4]\n", "[1,2] [1,[2,3]]", "-k 2 --skip 9", "--top: 2")
    too_long = str(list(range(40001)))
    refuses(too_long, "line 1: .*40,001 items.*--top")
    reads(too_long, "[0,1]", "--top 2")


def test_json_documents():
    reads("[\n [1, 2],\n [3, [4, 5]]\n]", "[1,2] [3,[4,5]]", keys={"line": "2"})
    reads("[\n 1,\n 2.0,\n null\n]", "[1,2]")
    reads("[[1,2],[2,1]]", "[1,2] [2,1]")
    asks("[[1,2],[3,4]]", "--format json", "[1,2] [3,4]")
    asks("[[1,2],[3,4]]", "--format lines", "[[1,2],[3,4]]")
    reads('{"a": [1], "b": [2, 3], "c": null}', "[1] [2,3] null", keys={"id": "a"})
    reads('{"q": {"a": 1, "b": 7, "c": 1}}', '["b",["a","c"]]')
    asks('{"q": {"a": 1, "b": 2}}', "--cells ranks", '["a","b"]')
    reads('{"n": 1, "data": [{"id": 4, "items": [1]}]}', "[1]", keys={"id": "4"})
    reads('{\n"id": 1,\n"items": [1]\n}\n{\n"id": 2,\n"items": [2]\n}', "[1] [2]")
    refuses('[\n{"items": [1]},\n{"items": [true]}\n]', 'line 3: "true" is no integer')
    refuses('[\n{"items": [1]},\n{"items": [2]}', "line 3: bad JSON")
    refuses('{"q": [1], "q": [2]}', '"q" twice')
    refuses('{"q": ' + "[" * 100000, "nested too deeply")


def test_json_objects():
    asks('{"q": [["a", 3], ["b", 9]]}', "--cells scores", '["b","a"]')
    refuses("{'id': 1, 'items': [1, 2]}", "line 1: bad JSON")
    refuses(
        '[{"id": 1, "items": [1]}]\n[{"id": 2, "items": [2]}]', "items hold rankings"
    )
    reads(
        '{"Q": 1.50, "top": [12345678901234567890]}',
        '["12345678901234567890"]',
        keys={"q": "1.50"},
    )
    reads(
        '{"a": 1, "items": [1]}\n{"items": [2], "b": 2}',
        "[1] [2]",
        keys={"a": "1", "b": None},
    )
    reads('{"hits": [{"id": "x", "score": 1}, {"id": "y", "score": 2}]}', '["y","x"]')
    reads('{"hits": [{"url": "x", "title": "X"}, {"url": "y"}]}', '["x","y"]')
    reads(
        '{"user": 1, "item": 5, "score": 2}\n{"user": 1, "item": 6, "score": 2.125}',
        "[6,5]",
    )
    reads('{"id": 1, "items": [1, 2], "scores": [9, 8]}', "[1,2]", says="left out")
    asks('{"id": 1, "items": [1, 2], "scores": [8, 9]}', "--score scores", "[2,1]")
    asks('{"id": 1, "old": [1], "new": [2]}', "--item new", "[2]")
    asks('{"id": 1, "hits": [{"a": 1, "b": 2}]}', "--item b", "[2]")
    refuses('{"items": [1]}\n\n{"items": [2}\n', "line 3: bad JSON")
    refuses('{"items": [1]}\n{"id": 2}\n', 'line 2: .*"items"')


def test_trec_runs_are_read_as_trec_eval_reads_them():
    reads("1 Q0 9 1 2 r\n1 Q0 10 2 2 r more\n1 Q0 é 3 2 r\n", '["é",9,10]')
    reads("1 0 a 1 1.00000001 r\n # note\n1 0 b 2 1 r\n1 0 c 3 NaN r", '["a","b"]')
    reads("1 Q0 a 1 1 r\n1 Q0 b 1 1 s\n", '["a"] ["b"]', says="several runs")
    reads("qid Q0 doc rank score tag\n1 Q0 a 1 9,5 r\n1 Q0 b 2 10,5 r", '["b","a"]')
    refuses((SAMPLES / "trec-short-line.run").read_text(), "line 2: .*5 fields")
    refuses("1 Q0 a 1 r\n1 Q0 b 2 2 r\n", "line 1: .*5 fields")
    refuses("1 Q0 a 1 3 r\n1 Q0 b c 2 2 r\n", "line 2: .*7 fields")
    refuses("1 Q0 a 1 3 r\n1 Q0 Apollo 13 2 2.5 r\n", "line 2: .*7 fields")
    for second in ("0.1", "0.2"):
        reads(f"7 Q0 a 1 0.1 r\n7 Q0 b 2 {second} r\n", '["b","a"]', says="never fall")
    refuses("1 Q0 a 1 3 r\n1 Q0 b 2 x r\n", 'line 2: the score "x"')


def test_topics_in_any_order_through_temporary_files():
    lines = [f"{t} Q0 {t + d} 1 {-d} r\n" for t in range(300) for d in range(10)]
    random.Random(1).shuffle(lines)
    topics = dict.fromkeys(int(line.split()[0]) for line in lines)
    right = " ".join(str(list(range(t, t + 10))).replace(" ", "") for t in topics)
    reads("".join(lines), right)
    usual, grouping.HELD_ITEMS = grouping.HELD_ITEMS, 250
    try:
        reads("".join(lines), right)
    finally:
        grouping.HELD_ITEMS = usual


def test_ms_marco_runs():
    reads("1\t70\t1\t9.5\n1\t50\t2\t8\n2\tD5\t1\t7\n", '[70,50] ["D5"]')
    shuffled = "1\t500\t2\n2\t800\t1\n1\t700\t1\n"
    refuses(shuffled, "--rank", status=3)
    reads(shuffled, "[700,500] [800]", "--format msmarco", keys={"query": "1"})
    refuses("1\t7\t1\n1\t8\n", "line 2: .*2 fields", "--format msmarco")


def test_preflib_files():
    names = "# ALTERNATIVE NAME 1: A: b, c\n# ALTERNATIVE\xa0NAME 2: D\n"
    reads(
        names + "3: { 2, 1 }\n", '[["A: b, c","D"]]', keys={"line": "3", "weight": "3"}
    )
    reads("2\n1,Ash\n2,Elm \n5,5,2\n3,2,1\n2,{1,2}\n", '["Elm","Ash"] [["Ash","Elm"]]')
    reads("# NUMBER VOTERS: 9\n" + names + "3: 2\n", '["D"]', says="is the file whole?")
    asks("# DATA TYPE: soi\n12: 3,1\n", "--format preflib", "[3,1]")
    refuses(names + "3: 1,3\n", "line 3: alternative 3 has no name")
    refuses(names + "3: 1 2\n", "line 3: .* is no order")
    refuses(names + "# ALTERNATIVE NAME 2: E\n", "line 3: .*named twice")
    refuses(names + "3: " + "1" * 5000, "line 3: .* has no name")
    namesakes = names + "# ALTERNATIVE NAME 3: D\n# ALTERNATIVE NAME 4:\n1: 3,2,4\n"
    reads(namesakes, '["D (3)","D","(4)"]', says="unique name: 2")
    refuses("# DATA TYPE: cat\n" + names, 'line 1: "cat" is none of')


def test_lines_are_counted_across_long_gaps():
    for blank in ("\n", "\r\n", "\r", " \t\n"):
        gap = blank * 200_000
        reads(f"{gap}[1,2]\n{gap}[3]", "[1,2] [3]", keys={"line": "200001"})
        refuses(f"{gap}[1,2]\n{gap}[3\n", "line 400002: the list is not closed")
    cell = "a" + "\n" * 200_000 + "b"
    reads(f'id,items\n"{cell}",[1]\n', "[1]", keys={"id": cell})

"""A file as people save it gives the same result as a clean one."""

import bz2
import csv
import gzip
import io
import lzma

from support import RIGHT, SAMPLES, asks, reads, refuses, run


def text_of(name):
    return (SAMPLES / name).read_text("cp1252" if "1252" in name else "utf-8-sig")


def check_copy(name, content):
    options, rankings = RIGHT[name]
    reads(content, rankings, options)
    clean = run(text_of(name), options).keys
    for ours, theirs in zip(run(content, options).keys, clean):
        assert {**ours, "line": 0} == {**theirs, "line": 0}, (content, ours)


def test_encodings_line_ends_and_compression():
    for name in RIGHT:
        text = text_of(name)
        windows = text.replace("\n", "\r\n")
        for content in (
            windows,
            text.replace("\n", "\r"),
            text.rstrip("\n"),
            text.replace("\n", " \n"),
            "\n" + text.replace("\n", "\n \n"),
            f"```\n{text}```\n",
            *map(windows.encode, ("utf-8-sig", "cp1252", "utf-16", "utf-32")),
            *map(windows.encode, ("utf-16-le", "utf-16-be")),
            gzip.compress(text.encode()),
            bz2.compress(text.encode()),
            lzma.compress(text.encode("utf-16"), preset=0),
        ):
            check_copy(name, content)


def saved(rows, separator, **options):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, **options).writerows(rows)
    return out.getvalue()


def rows_of(name):
    lines = text_of(name).splitlines()
    if name.endswith((".tsv", ".run")):
        return [line.split() for line in lines if line[0] != "#"]
    if "1252" in name:
        return list(csv.reader(lines[2:], delimiter=";"))
    return list(csv.reader(lines))


def test_tables_as_spreadsheets_save_them():
    for name in (name for name in RIGHT if name.endswith((".csv", ".tsv", ".run"))):
        rows = rows_of(name)
        padding = [""] * (len(rows[0]) - 1)
        for mark in ",;\t":
            for content in (
                saved(rows, mark),
                saved(rows, mark, quoting=csv.QUOTE_ALL),
                saved([row + ["", ""] for row in rows], mark),
                saved([*rows[:2], ["", *padding], *rows[2:], ["", *padding]], mark),
                saved([["Our export", *padding], ["", *padding], *rows], mark),
                saved([["Made by:", "a tool"], ["On:", "2024-05-01"], [], *rows], mark),
                "# made by a tool, once\n" + saved(rows, mark),
                f"sep={mark}\n" + saved(rows, mark),
            ):
                check_copy(name, content)


def test_headers_in_any_case_and_order():
    reads("SCORE , Doc ID,QUERY\n1,a,q\n2,b,q\n", '["b","a"]', keys={"query": "q"})
    reads("Rank 10,Rank 2,Rank 1\nc,b,a\n", '["a","b","c"]')
    reads(",Choices,\nvoter,1st,2nd\nv,a,b\n", '["a","b"]', says="above line 2")
    reads(
        ",Films,,\nid,A,B,C\nr,2,1,3\ns,1,2,3\n",
        '["B","A","C"] ["A","B","C"]',
        "--cells ranks",
    )
    reads("# user,item,rank\nu,a,2\nu,b,1\n", '["b","a"]', keys={"user": "u"})
    reads("user item rank\nu    a    2\nu    b    1\n", '["b","a"]')
    reads("user|item|rank\nu|a, b|2\nu|c|1\n", '["c","a, b"]')
    reads(
        '"rank1","rank2"\n"1","a","b"\n"2","b",NA\n',
        '["a","b"] ["b","NA"]',
        says="--skip",
    )


def test_rows_that_hold_no_data():
    reads(" id | rank1\n----+------\n q | a\n# a note\n(1 row)\n", '["a"]')
    reads("user,item,rank\n-,-,-\nu,a,1\n\ufeffuser,item,rank\nu,b,2\n", '["a","b"]')
    reads("id,1,2\nq,30,10\nr,10,20\nTotal,40,30\n", "[30,10] [10,20]", says="totals")
    reads("id,1,2\nq,30,10\ntotal,10,20\n", "[30,10] [10,20]")


def test_numbers_as_locales_write_them():
    def scores(*cells):
        return "item;score\n" + "".join(f"{n};{c}\n" for n, c in enumerate(cells))

    reads(scores("9,75", "12,5", "−3", "1e1"), "[1,3,0,2]")
    reads(scores("1.234,5", "999", "1.100"), "[0,2,1]")
    reads(scores("1,234.5", "999", "1,100", "1 300"), "[3,0,2,1]")
    reads(scores("0,5", "2", "1,100"), "[1,2,0]")
    asks(scores("1,234", "999"), "--decimal point", "[0,1]")
    asks(scores("1,234", "999"), "--decimal comma", "[1,0]")
    refuses(scores("1", "about 2"), 'line 3: "about 2" is not a number')


def test_ids_that_became_floats():
    reads("id;1;2;3\nq;30,0;1e+05;2.50E+01\n", "[30,100000,25]")
    reads("id,1,2,3\nq,007,1e5,1.10\nr,a,b,c\n", '["007","1e5","1.10"] ["a","b","c"]')
    reads("id,1,2\nq,30,NA\nr,NaN,40\n", "[30] [40]")
    refuses("id,1,2\nq,9,1.23457E+11\n", "line 2: .* lost digits", "--cells items")
    refuses("id,1,2\nq,9,9007199254740994.0\n", "line 2: .* lost digits")


def test_text_that_looks_the_same():
    reads("rank1,rank2,rank3\ne\u0301,a\xa0b,１２\n", '["é","a b",12]', says="usual form")
    reads("user,item,rank\nAna,a,1\nana,b,2\n", '["a"] ["b"]', says="look alike")


def test_other_encodings_are_not_taken_for_windows_1252():
    for text, encoding in (("Москва", "cp1251"), ("東京都", "cp932"), ("schön", "cp850")):
        asks(f'["{text}"]'.encode(encoding), f"--encoding {encoding}", f'["{text}"]')
    for encoding in ("utf-8-sig", "utf-16"):
        reads('["é"]'.encode(encoding), '["é"]', "--encoding cp1251")
    late = "[1]\n" * 2000 + '["l’été"]'
    reads(late.encode("cp1252"), late.replace("\n", " "), says="Windows-1252")
    refuses('["é"]\n'.encode() + '["é"]'.encode("cp1252"), "line 2: .*not UTF-8")
    refuses('["é"]\n'.encode("cp1252") + '["é"]'.encode(), "line 2", status=3)


def test_files_that_are_not_whole_text():
    for compress in (gzip.compress, bz2.compress, lzma.compress):
        refuses(compress(b"[1,2]\n" * 5000)[:-8], "cannot read")
    refuses(b"PK\x03\x04\x14\0", "zip archive")
    refuses("[1,2]\n[3\0]\n", "line 2: .*zero byte")
    for nothing in ("", " \n\n", ",,\n", "# a note\n", "user,item,rank\n"):
        refuses(nothing, "holds no rankings")

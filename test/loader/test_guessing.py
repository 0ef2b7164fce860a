"""The options that the report prints, and the outcomes that make the loader ask."""

import re
from pathlib import Path

import ktlsh_load
from support import offers, reads, refuses, run, run_on


def test_readers_do_not_import_the_guesses():
    readers = list((Path(ktlsh_load.__file__).parent / "formats").glob("*.py"))
    assert len(readers) > 10
    for path in readers:
        assert not re.search(r"^from \.+guess|Question", path.read_text(), re.M), path


def test_printed_options_read_the_next_file_alike():
    options = run("keyword;url;position\nk;a;2\nk;b;1\n").options
    assert options == (
        "--format csv --separator ';' --header 1 "
        "--key keyword --item url --rank position"
    )
    later = "keyword;day;url;position\nk;1;a;1\nk;2;b;1\n"
    refuses(later, "--key", status=3)
    reads(later, '[["a","b"]]', options)


def test_printed_options_name_awkward_columns():
    reads("2,1,0\nc,b,a\n", '["a","b","c"]', "--header 1 --cells items --key #0")
    reads("x,x,-x\nk,a,2\nk,b,1\n", '["b","a"]', "--key 1 --item 2 --rank=-x")
    reads('"a\nb",it\'s,rank\nk,a,2\nk,b,1\n', '["b","a"]', "--key 1 --item 2")
    reads('v,ballot\nk,"a\nb"\n', '["a","b"]', says="--split newline")


def test_many_repeats_are_questioned():
    offers("[5,0,0,0]\n[6,7,0,0]\n", "--skip 0", "[5] [6,7]")
    offers("[5,0,0,0]\n[6,7,0,0]\n", "--format lines", "[5,0] [6,7,0]")
    answers = "id,choice1,choice2,choice3\n1,yes,yes,no\n2,no,no,no\n"
    offers(answers, "--cells items --columns 'choice*'", '["yes","no"] ["no"]')
    marked = "id,choice1,choice2,choice3\n" + "1,a,undervote,undervote\n" * 5
    reads(marked, " ".join(['["a","undervote"]'] * 5))
    late = "[1,2,3]\n" * 1001 + "[4,4,4,4,4]\n" * 1000
    refuses(late, "line 1002: .*4,000 repeats", status=3)


def test_repeats_that_nothing_else_explains_are_dropped():
    clicks = [("u", 101, 205, 101, 205), ("v", 307, 101, 307, 411)]
    lines = '{{"user": "{}", "items": [{}, {}, {}, {}]}}\n'
    for header, row in (
        ("", "[{1}, {2}, {3}, {4}]\n"),
        ("", lines),
        ("user,items\n", "{},{};{};{};{}\n"),
        ("user,choice1,choice2,choice3,choice4\n", "{},{},{},{},{}\n"),
        ("user,item,rank\n", "{0},{1},1\n{0},{2},2\n{0},{3},3\n{0},{4},4\n"),
    ):
        text = header + "".join(row.format(*cells) for cells in clicks)
        reads(text, "[101,205] [307,101,411]", says="dropped repeats: 3")
    log = "user,item,time,rating\nu,a,901,5\nu,b,902,4\nu,a,903,3\n"
    reads(log, '["a","b"]', "--key user")


def test_repeats_may_be_ratings_or_answers():
    refuses("[5,3,5,4]\n[2,2,1,1]\n", "3 repeats", status=3)
    yes_or_no = "id,choice1,choice2,choice3\n" + "1,y,y,n\n2,n,n,y\n" * 2
    refuses(yes_or_no, "4 repeats", status=3)
    answers = "id,q1,q2,q3\n1,good,good,bad\n2,bad,fair,bad\n3,fair,fair,good\n"
    refuses(answers, "3 repeats", status=3)


def test_only_empty_rankings_are_questioned():
    offers("q,tags\na,[]\nb,[]\n", "--cells lists --item tags", "[] []")
    refuses('{"id": 1, "tags": []}', "every ranking would be empty", status=3)
    refuses("id,note1,note2\na,,\nb,,\n", "--cells items", status=3)


def test_named_rankings_may_all_be_empty():
    for text in (
        "q,results\na,[]\nb,[]\n",
        "id,rank1,rank2\na,,\nb,,\n",
        "[]\n[]\n",
        '{"q1": [], "q2": []}',
        '{"id": 1, "hits": []}\n{"id": 2, "hits": []}\n',
    ):
        reads(text, "[] []", says="empty rankings: 2")


def test_measurements_are_no_items():
    refuses('q,results\na,"0.91;0.25"\n', "measurements, such as 0.91", status=3)
    refuses("user,seconds,rank\nu,71.5,1\nv,80.25,2\n", "measurements", status=3)
    for numbers in ("-2.5,-7.25", "3.14159265,2.71828182", "1.5e-3,2.5e-4"):
        refuses(f"a,{numbers}\n", "would be measurements", "--key 1", 3)
    sales = "shop,week1,week2\nNorth,120,95\nSouth,40,360\n"
    by_week = '["North","South"] ["South","North"]'
    offers(sales, "--down --cells scores --columns 'week*' --item shop", by_week)
    rows = "".join(
        f"g{n},{n * 37 % 100 * 9},{n * 37 % 100 * 9 + 5}\n" for n in range(20)
    )
    refuses("gene,liver1,liver2\n" + rows, "measurements", status=3)
    reads("user,item1,item2\nu,120,95\nv,40,360\n", "[120,95] [40,360]")


def test_codes_are_no_measurements():
    reads("id,items\n1,\"['401.9', '250.1']\"\n", '["401.9","250.1"]')
    visits = "".join(f"p{n},401.9,{250 + n % 3}.1\n" for n in range(12))
    assert run(visits, "--key 1").rankings.startswith('["401.9","250.1"] ')
    for text, options in (
        ("p,401.9,250.1\n", "--key 1"),
        ("id,items\np,401.9;250.1\n", ""),
        ("user,code,rank\np,250.1,2\np,401.9,1\n", ""),
        ("user,code,n\np,250.1,2\np,401.9,7\n", "--key user --score n"),
    ):
        reads(text, '["401.9","250.1"]', options, says="warning: numbers such as 401.9")
    reads("user,code,rank\np,401.9,1\nq,250.1,1\n", '["401.9"] ["250.1"]')
    reads("q,results\na,2103.00020;1706.03762\n", '["2103.00020","1706.03762"]')


def test_numbers_under_shuffled_names_are_questioned():
    text = "id,doc3,doc1,doc2\nq,500,470,440\nr,310,900,120\n"
    by_score = '["doc3","doc1","doc2"] ["doc1","doc3","doc2"]'
    offers(text, "--cells scores --columns 'doc*'", by_score)


def test_lists_in_cells_are_no_single_items():
    text = "topic,recs,score\na,x|y,0.5\nb,y|z,0.7\n"
    reads(text, '["x","y"] ["y","z"]', "--item recs --split '|'")
    refuses(text, "each list has one item; give --split", status=3)
    refuses("user,recs\n1,a > b\n", "give --split", "--item recs", 3)
    reads('topic,title,score\na,"Heat, 1995",0.5\n', '["Heat, 1995"]')
    homes = "id,address1,address2,ranking\n1,Main St,Apt 2,a>b\n"
    offers(homes, "--cells lists --item ranking", '["a","b"]')


def test_a_count_before_the_items_is_questioned():
    text = "40,Ash,Elm\n25,Elm,Oak\n3,Oak,Ash\n"
    refuses(text, "--weight 1", status=3)
    reads(text, '["Ash","Elm"]x40 ["Elm","Oak"]x25 ["Oak","Ash"]x3', "--weight 1")


def test_other_files_are_no_runs_and_no_qrels():
    spaced = "qid\tgenes\n" + "".join(f"day {n} {n}\t3;{n + 4}\n" for n in range(1, 6))
    refuses(spaced, "--split", status=3)
    reads("1 0 2 3\n1 0 3 2\n2 0 1 3\n", "[1,0,2,3] [1,0,3,2] [2,0,1,3]")


def test_columns_of_years_are_offered_as_rankings():
    named = "Rank,2021,2022\n1,Liam,Noah\n2,Noah,Liam\n"
    offers(named, "--down --rank Rank", '["Liam","Noah"] ["Noah","Liam"]')
    ranked = "Country,2021,2022\nFi,1,3\nDk,2,1\nIs,3,2\n"
    options = "--header 1 --down --cells ranks --item Country"
    offers(ranked, options, '["Fi","Dk","Is"] ["Dk","Is","Fi"]')


def test_close_rivals_are_shown():
    two = "q,old,new\na,[1],[2]\n"
    assert run(two).candidates == {
        "--cells lists --item old": "[1]",
        "--cells lists --item new": "[2]",
    }
    scores = "user,item,score,rating\nu,a,1,5\nu,b,2,4\n"
    offers(scores, "--score score", '["b","a"]')
    offers(scores, "--score rating", '["a","b"]')
    offers("2,,1\n,1,\n1,2,3\n", "--header 0 --cells ranks", "[3,1] [2] [1,2,3]")
    columns = "a,a\nb,c\nc,b\n"
    offers(columns, "--header 0 --down", '["a","b","c"] ["a","c","b"]')


def test_no_row_is_dropped_on_a_guess():
    rows = "Alien,Heat,Up\nHeat,Alien,Up\n"
    both = '["Alien","Heat","Up"] ["Heat","Alien","Up"]'
    offers("Star Wars\n" + rows, "--header 0", '["Star Wars"] ' + both)
    offers("Star Wars\n" + rows, "--header 0 --start 2", both)
    reads("Our films\n\n" + rows, both, says="above line 3")
    firms = "name,score\nShell,5\nBP,4\nTotal,7\n"
    offers(firms, "--totals drop", '["Shell","BP"]')
    offers(firms, "--totals keep", '["Total","Shell","BP"]')
    reads(firms.replace("7", "9"), '["Shell","BP"]', says="skipped the totals")
    reads("query,doc,score\nq,a,5\nq,b,4\nTotal,,20\n", '["a","b"]')
    reads("name,score\na,5\nb,4\n", '["a","b"]', "--totals drop")
    refuses("2,3,1\n1,2,3\n", "--header 0", "--cells ranks", 3)


def test_a_title_above_ids_is_no_ranking():
    reads("Our lists\n70,50,60\n50,70,80\n", "[70,50,60] [50,70,80]", says="title")
    reads("Run 2\nd7,d5,d6\nd5,d7\n", '["d7","d5","d6"] ["d5","d7"]', says="title")
    reads("Our films\nv1,Up,Big\nv2,Big,Up\n", '["Up","Big"] ["Big","Up"]', "--key 1")
    refuses("Star Wars\nAlien 3,Heat,Up\nRocky 2,Up,Heat\n", "--start 2", status=3)


def test_a_query_named_total_keeps_its_rows():
    reads("query,doc,rank\nsum,10,1\nsum,20,2\nsum,30,3\n", "[10,20,30]")
    places = "query,rank1,rank2,rank3\nadd,11,12,13\nmean,14,15,16\ntotal,70,90,\n"
    offers(places, "--totals keep", "[11,12,13] [14,15,16] [70,90]")


def test_a_list_that_is_often_empty_rivals_another():
    text = "user,tags,recs\n1,[7],[]\n2,[8],[]\n3,[7],[5]\n"
    assert run(text).candidates == {
        "--cells lists --item tags": "[7]",
        "--cells lists --item recs": "[5]",
    }


def test_a_skip_that_matches_nothing_is_reported():
    result = run("user,item,score\nu,a,0.0\nu,b,2\n", "--skip 0 --skip undrevote")
    assert result.rankings == '["b"]'
    assert re.findall("--skip (.*) matched nothing", result.report) == ['"undrevote"']
    reads('{"q": {"a": 0, "b": 0.5}}', '["b"]', "--skip 0")
    reads("1 Q0 a 1 0.5 r\n1 Q0 b 2 0.0 r\n", '["a"]', "--skip 0")


def test_the_report_on_many_files_is_a_summary():
    names = [f"many{number}" for number in range(200)]
    for number, name in enumerate(names):
        Path(name).write_text("[1,2,2]\n" if number else "1 Q0 a 1 2 r\n")
    result = run_on(names)
    assert len(result.rows) == 200 and len(result.report.splitlines()) < 12
    assert "many1 and 198 more files: one list a line" in result.report
    assert 'dropped repeats: 199 ("2" 199)' in result.report

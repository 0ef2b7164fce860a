"""Files as surveys, rank trackers, spreadsheets, pandas, NumPy and R write them."""

import json

from support import asks, reads, refuses, run


def test_a_survey_grid_of_ranks():
    header = "Timestamp,Age,Rank these [Design 1],Rank these [Design 2]\n"
    for first, second in (
        ("1", "2"),
        ("1st", "2nd"),
        ("1st choice", "2nd Choice"),
        ("First", "Second"),
        ("Rank 1", "Rank 2"),
        ("1 (best)", "2"),
    ):
        text = f"{header}9:00,41,{second},{first}\n9:05,30,{first},\n"
        asks(text, "--cells ranks", '["Design 2","Design 1"] ["Design 1"]')
    keys = {"timestamp": "9:00", "age": "41"}
    reads(f"{header}9:00,41,2,\n", '["Design 1"]', "--cells scores", keys=keys)
    two = "id,Films [A],Films [B],Books [A],Books [B]\n1,1,2,2,1\n"
    refuses(two, "--item COLUMN", "--cells ranks", 3)
    reads(two, '["B","A"]', "--cells ranks --item 4 --item 5")


def test_a_survey_grid_of_places():
    question = "Put your top 3 first, and so on. " * 12
    header = f'Position,"{question}[first choice]","{question}[second choice]"\n'
    reads(header + "Clerk,Up,Big\n", '["Up","Big"]', keys={"position": "Clerk"})
    words = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh"
    items = list("abcdefghijk")
    text = f"id {words}\nv {' '.join(items)}\n".replace(" ", ",")
    reads(text, json.dumps(items).replace(" ", ""))


def test_a_survey_with_three_header_rows():
    text = (
        "ResponseId,Q1,Q2\nResponse ID,Alien,Up\n"
        '"{""ImportId"":""a""}","{""ImportId"":""b""}","{""ImportId"":""c""}"\n'
        "R_1,2,1\nR_2,1,2\n"
    )
    asks(text, "--cells ranks", '["Up","Alien"] ["Alien","Up"]')
    reads(text, '["Up","Alien"] ["Alien","Up"]', "--cells ranks --header 2")


def test_ratings_under_numbered_columns_are_not_items():
    asks("id,Q1,Q2\n1,4,5\n2,5,3\n", "--cells scores", '["Q2","Q1"] ["Q1","Q2"]')
    asks("id,Q1,Q2\n1,2,1\n2,1,99\n", "--cells items", "[2,1] [1,99]")
    matrix = "user,1,2,3\nu,50,50,80\nv,70,20,70\n"
    asks(matrix, "--cells scores", "[3,[1,2]] [[1,3],2]")
    reads(",0,1,2\n0,31,7,52\n1,4,2,9\n", "[31,7,52] [4,2,9]")
    asks("1 0 50 1 9 1\n1 0 60 2 8 1\n", "--key 1 --item 3 --score 5", "[50,60]")
    top_only = "1048,7187,1\n1049,7188,1\n5242,7151,1\n"
    asks(top_only, "--key 1 --item 2 --rank 3", "[7187] [7188] [7151]")


def test_made_up_column_names():
    asks("0,1,2\n31,7,52\n4,2,9\n", "--header 1", "[31,7,52] [4,2,9]")
    rows = "".join(f"{n * 7 % 100},{n + 200},{n + 300}\n" for n in range(40))
    refuses("1,2,3\n" + rows, "--header 1", status=3)
    refuses("1,2,3,4,5\n" + "5,1,2,4\n3,2\n" * 10, "--header 1", status=3)
    reads("1,2,3\n3,1,2\n2,3,1\n", "[1,2,3] [3,1,2] [2,3,1]")
    long = "q1,a,2\nq1,b,1\nq2,b,1\n"
    asks("V1,V2,V3\n" + long, "--key V1 --item V2 --rank V3", '["b","a"] ["b"]')
    refuses("0,1,2\n" + long, "--header 1", "--key 1 --item 2 --rank 3", 3)
    reads("0,1,2\n" + long, '["b","a"] ["b"]', "--header 1 --key 0 --item 1 --rank 2")
    named = "Column 1,Column 2,Column 3\nann,a,b\nbob,b,a\n"
    asks(named, "--key 1", '["a","b"] ["b","a"]')
    judges = "Judge 1,Judge 2\na,b\nb,d\nc,a\nd,c\n"
    asks(judges, "--down", '["a","b","c","d"] ["b","d","a","c"]')


def test_what_numpy_and_r_write():
    reads("3.100000000000000000e+01 7.000000000000000000e+00\n", "[31,7]")
    refuses("[10 11 12\n 13 14]\n[20 21 22\n 23 24]\n", "line 1: .*not closed")
    reads('q,results\na,"c(""x"", ""y"")"\nb,"c(3, 1)"\nc,NA\n', '["x","y"] [3,1] null')
    reads("1\t{1,2}\n2\t\\N\n", "[1,2] null")
    reads("user,item,rating\n1,20,4\n1,NA,5\n", "[20]", says="no item: 1")
    reads("user\titem\trank\n7\tu\ta\t2\n3\tu\tb\t1\n", '["b","a"]')
    reads("  user item rank\n0    u    a    2\n1    u    b    1\n", '["b","a"]')
    reads("|user|item|rank|\n|:---|:---|---:|\n|u|a|2|\n|u|b|1|\n", '["b","a"]')


def test_scores_in_a_cell_are_not_items():
    for cell in ("{'a': 0.5}", "{20: 0.9, 10: 0.5}", "{'b', 'a'}"):
        refuses(f'q,results\nx,"{cell}"\n', "Python set or dict", status=3)
    asks("{20: 1}\n", "--format lines", '["20: 1"]')
    pairs = 'q,results\nx,"[[10, 3], [20, 5]]"\ny,"[[30, 4]]"\n'
    asks(pairs, "--format csv", "[[3,10],[5,20]] [[4,30]]")
    pairs = "[[10, 3], [20, 5]]\n[[30, 4]]\n"
    asks(pairs, "--format json --cells scores", "[20,10] [30]")
    asks('{"q": [[10, 3], [20, 5]]}', "--cells scores", "[20,10]")
    reads('{"p": [1], "q": [[10, 3]]}', "[1] [[3,10]]")
    reads("q,doc\nx,[2 1]\n", "[2,1]", "--cells items --item doc")


def test_a_list_of_scores_beside_the_items():
    reads('q,doc,score\nx,"[5, 6]","[0.9, 0.1]"\n', "[5,6]")
    unsorted = 'q,docs,scores\nx,"[5, 6, 7]","[0.125, 0.9, nan]"\n'
    asks(unsorted, "--score scores", "[6,5]")
    asks('q,doc,rank\nx,"[5, 6]","[2, 1]"\n', "--rank rank", "[6,5]")
    refuses('q,docs,scores\nx,"[5, 6]",[1]\n', "line 2: .*differ in length")


def test_lists_typed_in_a_cell():
    reads("voter,ballot\na,Ash -> Elm\nb,B- > A\n", '["Ash","Elm"] ["B-","A"]')
    reads('voter,ballot\na,"1. Ash\n2. Elm"\nb,1. Elm\n', '["Ash","Elm"] ["Elm"]')
    reads("voter,ballot\na,1. FC Köln\n", '["1. FC Köln"]', "--split ,")
    text = "ID,Rank the films\n1,Up;Big;\n2,Big;Up;\n"
    asks(text, "--item 2 --split ';'", '["Up","Big"] ["Big","Up"]')
    refuses(text, "--split", "--item 2 --key ID", 3)


def test_a_row_an_item_with_doubtful_keys():
    similar = "item_id,similar_item_id,score\n1,2,0.1\n1,3,0.9\n2,3,0.5\n"
    asks(similar, "--key item_id --item similar_item_id", "[3,2] [3]")
    similar = "movie,next,rank\nUp,Heat,1\nUp,Big,2\nHeat,Big,1\nHeat,Up,2\n"
    asks(similar, "--key movie", '["Heat","Big"] ["Big","Up"]')
    reads("song,week,rank\na,w1,2\nb,w1,1\na,w2,1\n", '["b","a"] ["a"]')
    days = "day,query,doc,score\n1,q,a,9\n1,q,b,8\n2,q,c,7\n2,q,d,9\n"
    asks(days, "--key day --key query", '["a","b"] ["d","c"]')
    merged = "locale,keyword,rank,url\nen,k,1,a\n,l,1,b\n"
    asks(merged, "--key locale --key keyword", '["a"] ["b"]')
    reads("locale,keyword,rank,url\n,k,1,a\n,l,1,b\n", '["a"] ["b"]')


def test_ranks_and_scores_as_trackers_write_them():
    asks("keyword,url,rank\nk,a,1.0\nk,b,-1.0\n", "--skip -1", '["a"]')
    zero = "keyword,url,rank\nk,a,1\nk,b,0\nl,a,3\n"
    asks(zero, "--skip 0", '["a"] ["a"]')
    asks(zero, "--rank rank", '["b","a"] ["a"]')
    reads("keyword,url,rank\nk,a,1\nk,b,0\nl,a,0\n", '["b","a"] ["a"]')
    reads("rank,name\n=2,b\n1,a\nT2,c\n", '["a",["b","c"]]')
    reads("item;score\na;9%\nb;56,5 %\n", '["b","a"]')
    reads('id,rank1,rank2\nq,"=""007""",#NUM!\n', '["007","#NUM!"]', says="--skip")


def test_a_data_frame_as_json():
    columns = {"user_id": [1, 1, 2], "item_id": [20, 10, 30], "score": [1, 5, 2]}
    rows = list(zip(*columns.values()))
    for document in (
        {name: dict(enumerate(cells)) for name, cells in columns.items()},
        {index: dict(zip(columns, row)) for index, row in enumerate(rows)},
        {"columns": list(columns), "index": [0, 1, 2], "data": rows},
    ):
        reads(json.dumps(document), "[10,20] [30]", keys={"user_id": "1"})
    reads('{"query": {"0": "q"}, "docs": {"0": [2, 1]}}', "[2,1]", keys={"query": "q"})
    asks('{"0": {"0": 31, "1": 40}}', "--cells scores", "[1,0]")


def test_json_objects_of_ranks():
    for numbers in ('"a": 2, "b": 1', '"b": 0, "a": 1', '"b": 1.0, "a": 2.0'):
        asks('{"q": {%s}}' % numbers, "--cells ranks", '["b","a"]')
    reads('{"p": {"a": 5, "b": 3}, "q": {"a": 2, "b": 1}}', '["a","b"] ["a","b"]')


def test_a_misspelt_json_field_is_refused():
    text = '{"q": 1, "hits": [{"id": "a", "rel": 1}, {"id": "b", "rel": 2}]}'
    assert run(text, "--score rel").rankings == '["b","a"]'
    for option in ("--score", "--rank", "--item"):
        refuses(text, 'no field "rell"', f"{option} rell")


def test_an_error_in_the_first_cell_is_no_comment():
    reads("20,50\n#N/A,70\n50,20\n", "[20,50] [70] [50,20]", says="null items: 1")
    reads("#REF!,70\n70,50\n", "[70] [70,50]", "--cells items --skip '#REF!'")
    refuses("[1,2]\n#VALUE!\n[2,1]\n", "line 2: .*neither a list")
    for mark in "\t;":
        text = "1 70 1\n#N/A 50 1\n2 60 1\n".replace(" ", mark)
        reads(text, "[70] [50] [60]", "--format msmarco")


def test_comments_are_counted():
    for row, ranking in (("20,50", "[20,50]"), ("1 Q0 a 1 2.5 r", '["a"]')):
        reads(f"#{row}\n{row}\n#{row}\n", ranking, says="dropped comments: 2")


def test_ids_with_marked_thousands():
    for form in (
        "id;rank1;rank2\nq;20;{}\n",
        "user;item;rank\nu;{};2\nu;20;1\n",
        "1;20;1\n1;{};2\n2;NaN;1\n",
    ):
        asks(form.format("1,000"), "--decimal point", "[20,1000]")
        asks(form.format("1.000.000,00"), "--decimal comma", "[20,1000000]")
        asks(form.format("1.000"), "--decimal point", '[20,"1.000"]')
        for mark in " '\xa0\u202f":
            reads(form.format(f"1{mark}000"), "[20,1000]", says="marked thousands")
    reads("id;rank1;rank2\nq;Up;1,000\n", '["Up","1,000"]')
    reads("user;item;rank\nu;12.5;1\nu;401.001;2\n", '["12.5","401.001"]')


def test_spaces_between_the_tabs_of_an_ms_marco_run():
    text = "red shoes\t70\t1\nred shoes\t50\t2\nboots\t50\t1\n"
    for options in ("", "--format msmarco"):
        reads(text, "[70,50] [50]", options, keys={"query": "red shoes"})
    for text in ("1\t20\t1\n1\t1\xa0000\t2\n", "1\t20\t1 9.5\n1\t1000\t2 8.5\n"):
        reads(text, "[20,1000]", "--format msmarco")


def test_an_ms_marco_run_is_given_the_usual_form():
    text = "１２\t７０\t1\n12\te\u0301\t2\n"
    reads(text, '[70,"é"]', "--format msmarco", keys={"query": "12"})


def test_totals_in_any_number_format():
    for a, b, total in (
        ("88%", "12 %", "100%"),
        ("1.234,5", "9,75", "1.244,25"),
        ("1,200", "300.5", "1,500.5"),
        ("-1.5", "-2", "-3.5"),
    ):
        text = f"item;score\na;{a}\nb;{b}\nTotal;{total}\n"
        reads(text, '["a","b"]', says="skipped the totals")
    reads("item,score\na,5\nTotal,4\n", '["a","Total"]', says="line 3 is read as data")

"""Rankings down columns, surveys, weights, kept scores and nested JSON."""

import json

from support import offers, reads, refuses, run


def scores(content, options=""):
    rows = run(content, f"--keep-scores {options}").rows
    return [json.loads(row["scores"]) for row in rows]


def test_a_ranking_down_each_column():
    reads("A,B,C\nx,,\ny,x,\n", '["x","y"] ["x"] []', "--down", keys={"name": "A"})
    reads("Place,A,B\n1,x,y\n2,y,x\n", '["x","y"] ["y","x"]', "--down")
    reads(",A,B\n0,70,50\n1,50,60\n", "[70,50] [50,60]", "--down")
    reads("n,A,B\n2,x,y\n1,y,z\n", '["z","y"]', "--down --rank n --columns B")
    reads("n,A,B\n2,x,y\n1,y,z\n", '["y","z"]', "--down --score n --columns B")
    refuses("n,A,B\n2,x,y\n", "only if --down", "--rank n --columns B", status=2)
    remarks = "A,Note\nx,ok\ny,ok\nz,ok\n"
    offers(remarks, "--cells items --item A", '["x","y","z"]', "--down")
    ranks = "gene,A,B\ng,2,NA\nh,1,1\ni,2,2\n"
    reads(ranks, '["h",["g","i"]] ["h","i"]', "--down --cells ranks")
    offers(
        "gene,A,B\ng,1,0\nh,2,1\ni,0,0\n",
        "--skip 0",
        '["g","h"] ["h"]',
        "--down --cells ranks",
    )
    offers("x,y\ny,z\nz,x\n", "--header 0", '["x","y","z"] ["y","z","x"]', "--down")


def test_a_question_chosen_by_name():
    ids = ",".join(['"{""ImportId"":""x""}"'] * 6)
    text = (
        "ResponseId,Q1_1,Q1_2,Q1_2_TEXT,Q2_1,Q2_2\n"
        "Response ID,Films? - Up,Films? - Other,Films? - Other - Text,"
        f"Books? - Emma,Books? - Kim\n{ids}\nR_1,2,1,Big,1,2\n"
    )
    for pattern in ("Q1_*", "'Films? - *'", "q1_*"):
        reads(text, '["Other","Up"]', f"--cells ranks --columns {pattern}")
    offers(text, "--cells ranks --columns 'Q2_*'", '["Emma","Kim"]', "--cells ranks")
    offers(text, "--cells ranks", '["Emma","Kim"]', "--columns Q2_*")
    refuses(text, 'no column is like "Q3', "--cells ranks --columns Q3_*")
    refuses("V1,V2\nResponseID,Name\nR_1,Ann\n", "--columns", status=3)
    older = "V1,Q1_1,Q1_2\nResponseID,Rank them.-Up,Rank them.-X-Men\nR_1,2,1\n"
    reads(older, '["X-Men","Up"]', "--cells ranks --columns Q1_*")
    grid = "Time,Films [Up],Films [Big],Books [Kim]\n9:00,2,1,1\n"
    reads(grid, '["Big","Up"]', "--cells ranks --columns 'Films [*]'")
    reads(
        "id,rank_Up,rank_Big\n1,2,1\n", '["Big","Up"]', "--cells ranks --columns rank_*"
    )
    series = "id,Rank them.,\n,Star Wars - IV,Star Wars - V\n1,2,1\n"
    reads(series, '["Star Wars - V","Star Wars - IV"]', "--cells ranks --columns Rank*")


def test_weights():
    reads("n,first,second\n3,a,b\n0.5,b,\n", '["a","b"]x3 ["b"]x0.5', "--weight n")
    reads("3,a,b\n2,b,a\n", '["a","b"]x3 ["b","a"]x2', "--weight 1 --header 0")
    keys = {"weight_2": "heavy", "weight": "2"}
    reads("weight,n,items\nheavy,2,[1]\n", "[1]x2", "--weight n", keys=keys)
    long = "user,item,rank,n\nu,a,2,4\nu,b,1,4\n"
    reads(long, '["b","a"]x4', "--weight n")
    refuses(long + "u,c,3,5\n", "line 2: .*differ in weight", "--weight n")
    for bad in ("", "-1", "many", "inf"):
        refuses(f"n,first,second\n{bad},a,b\n", "line 2: the weight", "--weight n")


def test_an_item_of_several_columns():
    text = "week,song,artist,rank\n1,Home,Elm,2\n1,Home,Ash,1\n1,Rain,,3\n"
    options = "--key week --item song --item artist --rank rank"
    reads(text, '["Home - Ash","Home - Elm","Rain"]', options)


def test_kept_scores():
    trec = "1 Q0 a 1 2.5 r\n1 Q0 b 2 1 r\n1 Q0 a 3 0.5 r\n"
    assert scores(trec) == [{"a": 2.5, "b": 1}]
    assert scores(trec, "--top 1") == [{"a": 2.5}]
    assert scores("1\t7\t1\t9.5\n1\t8\t2\t8\n2\t7\t1\t3\n") == [
        {"7": 9.5, "8": 8},
        {"7": 3},
    ]
    both = "query,doc,rank,score\nq,a,1,0.25\nq,b,2,0.5\n"
    lists = "q;docs;ranks;scores\nx;['a', 'b'];[1, 2];[0.25, 0.5]\n"
    assert run(both, "--keep-scores").rankings == '["a","b"]'
    for content, options in (
        (both, ""),
        (both, "--down --rank rank --score score --columns doc"),
        ("n,s,A\n1,0.25,a\n2,0.5,b\n", "--down --rank n --score s"),
        (lists, "--key q"),
        (lists, "--key q --rank ranks --score scores"),
        ("id,a,b\nr,0.25,0.5\n", "--cells scores"),
        ("item,A\na,0.25\nb,0.5\n", "--down --cells scores"),
        ('q,docs,scores\nx,"[""b"", ""a""]","[0.5, 0.25]"\n', ""),
        ('{"q": {"a": 0.25, "b": 0.5}}', ""),
        ('{"items": ["b", "a"], "scores": [0.5, 0.25]}', ""),
        ('{"hits": [{"id": "a", "score": 0.25}, {"id": "b", "score": 0.5}]}', ""),
        ("1: a/0.25, b/0.5\n", ""),
    ):
        assert scores(content, options) == [{"a": 0.25, "b": 0.5}], content
    refuses("[1,2]\n", "finds no scores", "--keep-scores")
    refuses("1 Q0 a 1 inf r\n", "infinite", "--keep-scores")


def test_a_key_gives_way_to_a_column_that_the_loader_adds():
    result = run("id,Scores,a,b\nr,old,1,2\n", "--keep-scores --cells scores")
    assert result.keys == [{"id": "r", "scores_2": "old", "scores": '{"b":2,"a":1}'}]
    assert 'id r, scores_2 old: ["b","a"]' in result.report, result.report
    first = '{"id": 1, "n": 2, "items": {"a": 0.5}}\n'
    for name, options, value in (
        ("scores", "--keep-scores", '{"a":0.5}'),
        ("weight", "--weight n", "2"),
    ):
        rows = run(first + first.replace('"id"', f'"{name}"'), options).rows
        assert [row[name] for row in rows] == [value, value], rows
        assert [row[f"{name}_2"] for row in rows] == [None, "1"], rows


def test_small_numbers_under_places_may_be_ranks():
    offers("id,first,second,third\n45,7,8,9\n", "--cells items", "[7,8,9]")


def test_whole_scores_are_not_rounded():
    text = "item,score\na,9007199254740992\nb,9007199254740993\nc,0.5\n"
    reads(text, '["b","a","c"]')
    assert scores(text)[0]["b"] == 9007199254740993


def test_paths_in_json():
    hits = [{"_id": "x", "_score": None, "_source": {"sku": s}} for s in (5, 4)]
    response = {"hits": {"hits": hits}}
    reads(json.dumps(response), "[5,4]", "--item hits.hits._source.sku")
    several = json.dumps({"responses": [response, response]})
    reads(several, "[5,4] [5,4]", "--item responses.hits.hits._source.sku")
    reads(
        '{"a.b": {"c": 7}, "x.y": [1]}',
        "[1]",
        "--key a.b.c --item x.y",
        keys={"c": "7"},
    )
    keys = {"a.id": "1", "b.id": "2"}
    text = '{"a": {"id": 1}, "b": {"id": 2}, "items": [3]}'
    reads(text, "[3]", "--key a.id --key b.id", keys=keys)
    refuses(text, 'line 1: .*"a.name"', "--key a.name")
    rows = '{"u": {"id": 1}, "item": "a", "rank": 2}\n'
    rows += '{"u": {"id": 1}, "item": "b", "rank": 1}'
    reads(rows, '["b","a"]', "--key u.id")
    refuses('{"hits": [{"id": 1}]}\n{"hits": [{"di": 1}]}', 'line 2: .*"hits.id"')


def test_members_in_any_order_keep_their_columns():
    text = '{"id":1,"ID":2,"items":["a"]}\n{"ID":3,"id":4,"items":["b"]}'
    assert run(text).keys == [{"id": "1", "id_2": "2"}, {"id": "4", "id_2": "3"}]
    question = "How much do you agree with each of the following statements about"
    text = f'{{"{question} price":"yes","items":[1]}}\n'
    text += f'{{"{question} quality":"no","items":[2]}}'
    assert [[*keys.values()] for keys in run(text).keys] == [
        ["yes", None],
        [None, "no"],
    ]
    text = '{"id":1,"items":[1]}\n{"ID":2,"items":[2]}\n'
    assert run(text).keys == [{"id": "1"}, {"id": "2"}]
    refuses(text + '{"id":3,"ID":4,"items":[3]}', "line 3: .*--key", status=3)

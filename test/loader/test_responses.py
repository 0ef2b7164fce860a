"""JSON as search engines, vector stores and other APIs return it."""

from json import dumps

from support import offers, reads, refuses, run


def test_a_side_panel_is_not_the_ranking():
    page = {
        "parameters": {"q": "boots"},
        "questions": [{"link": "x", "list": ["lace", "wax"]}],
        "organic": [{"position": 1, "link": "a"}, {"position": 2, "link": "b"}],
    }
    offers(dumps(page), "--key parameters.q --item organic", '["a","b"]')


def test_results_that_hold_lists():
    results = [{"id": "a", "urls": ["u", "v"]}, {"id": "b", "urls": ["w"]}]
    text = dumps({"query": "q", "results": results})
    offers(text, "--item results.id", '["a","b"]')
    offers(text, "--rows results", '["u","v"] ["w"]')
    reads(dumps({"results": results}), '["u","v"] ["w"]')
    nested = dumps({"results": [{"query": "q", "results": [1, 2]}]})
    reads(nested, "[1,2]", "--item results", keys={"query": "q"})


def test_rankings_in_records_do_not_become_ties():
    runs = [{"id": "p", "recs": [5, 3]}, {"id": "q", "recs": [3, 4]}]
    for wrapper in ("runs", "results"):
        reads(dumps({wrapper: runs}), "[5,3] [3,4]", "--item recs", keys={"id": "p"})
    search = dumps({"query": "q", "results": [{"ids": [1, 2]}, {"ids": [3]}]})
    reads(search, "[1,2] [3]", "--item ids")
    offers(search, "--cells items", "[[1,2],3]", "--key query --item ids")
    offers(search * 2, "--rows results", "[1,2] [3] [1,2] [3]", "--item ids")


def test_queries_are_no_items():
    text = dumps({"version": 1, "queries": [{"name": "q", "recs": [5, 3]}]})
    reads(text, "[5,3]", keys={"name": "q"})


def test_a_response_of_objects_only():
    response = {
        "header": {"status": 0, "time": 1, "params": {"q": "boots"}},
        "response": {"found": 2, "start": 0, "docs": [{"id": "a"}, {"id": "b"}]},
    }
    offers(dumps(response), "--key header.params.q --item response.docs", '["a","b"]')


def test_a_key_inside_an_array():
    def page(*terms):
        return dumps({"request": [{"terms": t} for t in terms], "items": ["a"]})

    reads(page("boots"), '["a"]', "--key request.terms", keys={"terms": "boots"})
    refuses(page("boots", "hats"), "several values", "--key request.terms")
    refuses(page(), "expected an object with the field", "--key request.terms")


def test_scores_that_are_distances():
    matches = [{"id": n, "score": n / 8} for n in range(5)]
    # With nothing beside it, the field's name is the key, and no part of a path.
    text = dumps({"matches": matches})
    offers(text, "--rank score", "[0,1,2,3,4]")
    offers(text, "--score score", "[4,3,2,1,0]")
    reads(text, "[0,1,2,3,4]", "--rank score", keys={"id": "matches"})
    text = dumps({"namespace": "n", "matches": matches})
    offers(text, "--rank matches.score", "[0,1,2,3,4]")
    offers(text, "--score matches.score", "[4,3,2,1,0]")


def test_a_score_that_changes_the_order_is_reported():
    text = dumps({"hits": [{"id": "a", "rating": 3}, {"id": "b", "rating": 5}]})
    reads(text, '["b","a"]', says='not in the order of "hits.rating"')
    reads(text, '["a","b"]', "--cells items")
    assert "warning" not in run(text, "--score rating").report
    assert "warning" not in run(text.replace("3", "7")).report


def test_a_batch_of_answers_is_not_one_ranking():
    text = dumps({"ids": [["a", "b"], ["c"]], "distances": [[0.1, 0.2], [0.3]]})
    offers(text, "--rows ids", '["a","b"] ["c"]')
    offers(text, "--cells items", '[["a","b"],"c"]')


def test_scores_beside_another_list():
    text = '{"recs": {"a": 1.5, "b": 2.5}, "tags": ["x"], "user": 1}\n'
    text += text.replace('"a"', '"c"')
    offers(text, "--key user --item recs", '["b","a"] ["b","c"]')
    reads(text, '["b","a"] ["b","c"]', "--item recs", keys={"user": "1"})


def test_fractions_as_keys_and_missing_scores():
    reads('{"user": 1.5, "item": "a", "score": 1}', '["a"]', keys={"user": "1.5"})
    reads('{"q1": {"x": NaN, "y": 0.7}, "q2": {"x": 0.2}}', '["y"] ["x"]')


def test_rounded_ids_are_refused():
    refuses('{"items": [1.23456789e+09]}', "line 1: .*rounded")
    reads('{"items": [1.23456789E9, 1.234567891e+09]}', "[1234567890,1234567891]")


def test_a_shape_that_the_file_lacks_is_refused():
    refuses("[1, 2]\n[3]\n", "line 1: expected an object", "--shape fields")
    refuses("{}", "holds no rankings", "--shape fields")

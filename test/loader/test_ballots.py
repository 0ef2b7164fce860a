"""BLT, ABIF, an election's title, and qrels."""

import json

from support import asks, reads, refuses, run

NAMES = '"Ash"\n"Elm"\n"Oak"\n"North Ward"\n'


def test_blt_ballots():
    for ballots, rankings in (
        ("2 1=3 2 0\n1 0\n", '[["Ash","Oak"],"Elm"]x2 []x1'),
        ("1.5 - 2 0 # a note\n/* and\nanother */\n", '["Elm"]x1.5'),
        ("(ballot 7) 3 1 0\n", '["Oak","Ash"]x1'),
        ("[nick a e o]\n[tie o e a]\n5 o=a e 0\n", '[["Ash","Oak"],"Elm"]x5'),
        ("4 1 2\n2 3\n", '["Ash","Elm"]x4 ["Oak"]x2'),
        ("4 1 2 0 2 3 0\n1 2 0\n", '["Ash","Elm"]x4 ["Oak"]x2 ["Elm"]x1'),
        ("1 0 3 0 0\n1 2 0 1 0\n", '["Oak"]x1 ["Elm","Ash"]x1'),
    ):
        reads(f"3 1\n{ballots}0\n{NAMES}", rankings)
    reads('2 1 3 2 1 0 1 1 0 0 "A B" "C" "Title"', '["C","A B"]x3 ["A B"]x1')


def test_blt_names():
    for names in (
        "Ann Ash\nElm\nWard 4\n",
        "# ALTERNATIVE NAME 1: Ann Ash\n# ALTERNATIVE NAME 2: Elm\nWard 4\n",
        '"Ann Ash" "Elm"\n"Title"\n',
        '"Ann Ash" "Green"\n"Elm" "Blue"\n"Title"\n',
        '"Ann Ash ""Green"""\n"""Elm"" ""Blue"""\nTitle\n',
        '"Ann Ash" # first\n"Elm"\n',
    ):
        reads(f"2 1\n5 2 1 0\n0\n{names}", '["Elm","Ann Ash"]x5')
    reads('2 1\n5 2 1 0\n0\n"A"\n"A"\n"T"\n', '["A (2)","A"]x5')


def test_a_withdrawn_candidate_is_reported():
    text = f"3 1\n-2\n4 2 1 0\n0\n{NAMES}"
    reads(text, '["Elm","Ash"]x4', says='"Elm" withdrew')
    reads(text, '["Ash"]x4', "--skip Elm")
    reads(text.replace("-2", "[withdrawn 2]"), '["Elm","Ash"]x4', says='"Elm" withdrew')


def test_faulty_blt_is_refused():
    refuses(f"3 1\n4 1 0\n2 4 0\n0\n{NAMES}", 'line 3: there is no candidate "4"')
    refuses(f"3 1\n4 1 2 0\n2 3\n0\n{NAMES}", "line 3: .*lacks the 0")
    refuses("3 1\n4 1 0\n2 3 1 0\n1 2 0\n7 3 0\n", "names 0 .*is it whole")
    refuses('3 1\n4 1 0\n0\n"Ash"\n', "names 1 .*is it whole")


def test_no_blt_ballot_is_taken_for_a_name():
    whole = f"3 1\n4 1 0\n0\n{NAMES}"
    refuses(whole + whole, "line 8: numbers follow line 4")
    refuses(f"3 1\n4 1 0\n0\n2 3 0\n0\n{NAMES}", "line 4: .*the ballots' end")
    refuses(f"3 1\n4 1 0\nl2 3 0\n0\n{NAMES}", "line 4: numbers follow line 3")
    reads("2 1\n5 2 1 0\n0\n1990\n1991\n2024\n", "[1991,1990]x5")


def test_rows_of_names_must_be_in_order():
    ballots, ash, elm = "2,1\n5,2,1\n", '"Candidate 1",Ash\n', '"Candidate 2",Elm\n'
    reads(ballots + ash + elm, '["Elm","Ash"]x5')
    refuses(ballots + elm + ash, "line 3: expected the row of Candidate 1")
    refuses(ballots + ash + '"Ward 4",\n', "line 4: expected the row of Candidate 2")


def test_scores_of_zero_end_no_ballots():
    reads("item,score\n5,3\n4,0\n3,0\n2,0\n1,0\n", "[5,[1,2,3,4]]")


def test_times_of_day_count_no_ballots():
    for mark in "| ":
        text = "id,rank1,rank2\n9:01,a1,b2\n9:30,b2,a1\n".replace(",", mark)
        reads(text, '["a1","b2"] ["b2","a1"]', keys={"id": "9:01"})


def test_abif_ballots():
    names = '# a note\n{version: "0.1"}\n=A:[Ann #1]\n[Bo, Jr.]: B\n="蘇":"Sue"\n'
    for ballot, ranking in (
        ('3: A > "蘇" = B # why', '["Ann #1",["Bo, Jr.","Sue"]]x3'),
        ("3 * A/1, B/5, [C]/1", '["Bo, Jr.",["Ann #1","C"]]x3'),
        ("3: B/5 >C/4 =D/4", '["Bo, Jr.",["C","D"]]x3'),
        ("3: C, D/2, E/3", '["E","D"]x3'),
        ("3: C*1,D*2", '["D","C"]x3'),
        ('3: D>C: {"precinct": 5}', '["D","C"]x3'),
        ("3:", "[]x3"),
    ):
        reads(names + ballot, ranking)
    reads("100:\n", "[]x100")
    reads("2:A>B\n=A:[Ann]\n", '["Ann","B"]x2')
    refuses(names + "1:A>B\n3:A>\n", "line 7: .*no ballot")
    refuses(names + "3:A,B\n", "line 6: .*no rating")
    asks("12: 3,1\n", "--format preflib", "[3,1]")


def test_a_profile_below_a_rule():
    text = "Profile\nCandidates\n(Ash:A),(Elm:E),(Oak:O)\n=,=,=,=\n"
    text += "Ranking_1,Ranking_2,&,Weight\n{'E'},{'A'},&,2.0\n{'O'},,&,1.0\n"
    for options in ("", "--columns 'Ranking_*' --weight Weight"):
        reads(text, '["E","A"]x2 ["O"]x1', options, says="above line 5")


def test_an_elections_title_as_a_key():
    preflib = "# TITLE: North Ward\n# ALTERNATIVE NAME 1: Ash\n4: 1\n"
    for text in (preflib, f"3 1\n4 1 0\n0\n{NAMES}", '{"title": "North Ward"}\n4:Ash'):
        assert run(text, "--key title").keys[0]["title"] == "North Ward"
        assert list(run(text).keys[0]) == ["line", "weight"]


def test_qrels():
    def judged(text, options=""):
        rows = run(text, options).rows
        return [(row["query"], json.loads(row["judgments"])) for row in rows]

    right = [("1", {"70": 2, "50": -1}), ("2", {"70": 0})]
    for text in (
        "1 0 70 2\n2 0 70 0\n1 0 50 -1\n",
        "# judged\n1\tQ0\t70\t2\n1\tQ0\t50\t-1\n2\tQ0\t70\t0\n2\tQ0\t70\t0\n",
        "1;0;70;2\n1;0;50;-1\n2;0;70;0\n",
    ):
        assert judged(text) == right
    beir = "query-id\tcorpus-id\tscore\n1\t70\t2\n1\t50\t-1\n2\t70\t0\n"
    assert judged(beir, "--format qrels") == right
    refuses("1 0 a 2\n1 0 a 1\n", 'line 1: .*grades 2 and 1 to "a"')
    refuses("1 0 a 2\n1 0 b\n", "line 2: .*3 fields", "--format qrels")

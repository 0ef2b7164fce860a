"""The layouts of a table, and the doubts about them."""

from support import SAMPLES, asks, reads, refuses


def test_a_column_a_place():
    reads("id,url_1,score_1,url_2,score_2\n7,a,9,b,8\n", '["a","b"]')
    reads("voter,first,second\nv,,\nw,,b\n", '[] ["b"]', says="empty rankings: 1")
    reads("0,1,2\n30,10,20.0\n10,30,\n", "[30,10,20] [10,30]")
    reads("id,rank1,rank2\nq,2,1\nr,1,2\n", "[2,1] [1,2]")
    asks("id,a1,b1,a2,b2\nq,u,v,w,x\n", "--item b1 --item b2", '["v","x"]')
    asks(
        "who,gold,silver\n1,a,b\n2,b,a\n3,c,a\n",
        "--cells items --key who",
        '["a","b"] ["b","a"] ["c","a"]',
    )
    refuses("id,rank1,rank2\nq,Heat, 1995,Up\n", "line 2: the row has 4 cells")
    refuses('id,rank1\nq,a\nr,"b\ns,c\n', "line 3: a quoted cell")


def test_markers_and_repeats_are_counted():
    ballots = (SAMPLES / "ballots.csv").read_text()
    kept = '["Ash","undervote"] ["Elm","overvote","Ash"] ["Oak","Elm"]'
    reads(ballots, kept, says='dropped repeats: 2 ("undervote" 1, "Oak" 1)')
    reads("id,1,2,3\nq,50.0,-1.0,-1.0\n", "[50]", "--skip -1", says='2 ("-1" 2)')


def test_ranks_are_not_taken_for_items():
    asks(
        (SAMPLES / "survey.csv").read_text(),
        "--cells ranks",
        '["Up","Alien","Heat"] ["Alien",["Heat","Up"]]',
    )
    asks("id,Q1,Q2,Q3\n1,2,3,1\n", "--cells ranks", '["Q3","Q1","Q2"]')
    asks("id,Q1,Q2,Q3\n1,2,3,1\n", "--cells items", "[2,3,1]")
    asks(",101,205\nu,0.5,4\nv,3,\n", "--cells scores", "[205,101] [101]")
    reads("id,A,B\nr,1,0\ns,0,1\n", '["B","A"] ["A","B"]', "--cells ranks")
    refuses("id,A,B\nr,1,2\ns,0,1\n", "line 3: .*--skip 0", "--cells ranks", 3)
    reads("id,A,B\nr,1,2\ns,0,1\n", '["A","B"] ["B"]', "--cells ranks --skip 0")
    refuses("id,age,A,B\nr,41,1,2\n", '"age" is no rank', "--cells ranks", 3)
    reads("id,age,A,B\nr,41,2,1\n", '["B","A"]', "--cells ranks --key id --key age")


def test_a_list_in_a_cell():
    asks("q,run1,run2\na,[1],[2]\n", "--item run2", "[2]")
    reads('q,results\na,"x, y"\nb,z\nc,\n', '["x","y"] ["z"] null')
    reads("q,ranking\na,3|1|2\n", "[3,1,2]")
    reads("q,items\na,3 1 2\n", "[3,1,2]")
    reads("voter,ballot\na,Ash > Elm = Oak\n", '["Ash",["Elm","Oak"]]')
    reads('q,top,n\na,"{x,""y z""}",2\n', '["x","y z"]', keys={"q": "a", "n": "2"})
    reads('q1\t["a","b"]\nq2\t[1, 2]\n', '["a","b"] [1,2]', keys={"column1": "q1"})
    reads('q,results\na,"[1 2\n 3]"\n', "[1,2,3]")
    asks('q,results\na,"x, y;z"\n', "--split ';'", '["x, y","z"]')
    asks("q,old,new\na,[1],[2]\n", "--item new", "[2]")
    refuses("query,results\nq1,[1,2,3]\n", "line 2: the row has 4 cells")
    refuses("q,results\na,[1]\nb,oops\n", 'line 3: "oops" is not a list')
    refuses("q,results\na,[1 2 ... 9]\n", "line 2: .*shortened")


def test_a_row_an_item():
    reads("query,run,doc,score\nq,old,a,1\nq,new,b,2\n", '["a"] ["b"]')
    reads("keyword,country,url,rank\nk,de,a,1\nk,fr,b,1\n", '["a"] ["b"]')
    reads(
        "userId,movieId,rating,timestamp\n1,5,3,99\n1,6,4,98\n",
        "[6,5]",
        says='left out: "timestamp"',
    )
    reads(
        "week,rank,song\n1,2,a\n1,1,b\n2,1,a\n", '["b","a"] ["a"]', keys={"week": "1"}
    )
    reads("keyword,locale,url,title,position\nk,de,a,A,1\nk,fr,b,B,1\n", '["a"] ["b"]')
    reads("query,doc,rank,score\nq,a,2,9\nq,b,1,3\n", '["b","a"]')
    reads("query,doc,rank,score\nq,a,2,9\nq,b,1,3\n", '["a","b"]', "--score score")
    reads("user,item,score\nu,a,1\nu,b,2\nu,a,3\n", '["a","b"]', says="repeats: 1")
    reads("user,item,rank\nu,a,>100\nu,b,2nd\n", '["b"]', "--skip '>100'")
    reads('query\tdoc\trank\n"a b" c\tx\t1\n', '["x"]', keys={"query": '"a b" c'})
    asks(
        "keyword,day,url,rank\nk,1,a,1\nk,2,b,1\n",
        "--key keyword --key day",
        '["a"] ["b"]',
    )
    asks(
        "Suche,Seite,Platz\ns,a,2\ns,b,1\n",
        "--key suche --item seite --rank platz",
        '["b","a"]',
    )
    asks("user,item\nu,b\nv,c\nu,a\n", "--item item", '["b","a"] ["c"]')
    refuses("user,item,rank\nu,a,1\n,b,2\n", 'line 3: the item has no "user"')
    refuses("user,item,rank\nu,a,1\n", 'no column "nope"', "--item nope")


def test_a_column_that_describes_the_item_is_no_key():
    reads("user,item,rating,genres\nu,a,1,['x']\nu,b,2,['y']\n", '["b","a"]')
    reads("user,item,rating,tag1,tag2\nu,a,1,x,y\nu,b,2,y,z\n", '["b","a"]')
    reads('{"user": 1, "item": 5, "score": 2, "tags": ["x"]}', "[5]")
    reads("tags,rank1,rank2\n['x'],a,b\n", '["a","b"]')
    reads(",doc,score\n0,a,1\n1,b,2\n", '["b","a"]')
    reads("Rank,Country\n1,Fr\n2,De\n", '["Fr","De"]')
    reads("user,title,country,rank\nu,a,Fr,1\nu,b,De,2\nu,c,Fr,3\n", '["a","b","c"]')
    asks("rank,song,artist\n1,a,X\n2,b,Y\n3,c,X\n", "--key 0", '["a","b","c"]')
    asks("id,title,score\n1,a,1\n2,b,2\n", "--key 0", '["b","a"]')


def test_tables_without_a_header():
    refuses("a\n", "no column is left", "--key 1")
    refuses("# a\n# b\n", "holds no rankings", "--format csv")
    reads("a,b\n" * 1500 + "b,a,c\n", '["a","b"] ' * 1500 + '["b","a","c"]')
    refuses("q1 [1,2]\nq2 [3,4]\n", "needs double quotes")
    refuses("q1\ta,b\nq2\tc,d\n", "--key 1", status=3)
    refuses("q1\ta,b\nq2\tc,d\n", "--split", "--key 1", 3)
    reads("q1\ta,b\nq2\tc,d\n", '["a","b"] ["c","d"]', "--key 1 --split ,")
    reads("A > B\nB = A\n", '["A","B"] [["A","B"]]', "--header 0 --split '>'")
    refuses(
        "19,242,3,8812\n18,302,3,8917\n22,377,1,8788\n24,51,2,8806\n",
        "--score",
        status=3,
    )
    reads("d1,d2,d3\nd7,d8\n", '["d1","d2","d3"] ["d7","d8"]')
    reads("Ash\nElm,Ash\nAsh,Oak,Elm\n", '["Ash"] ["Elm","Ash"] ["Ash","Oak","Elm"]')
    reads(
        "cat,dog\ndog,score\nlist,cat\n", '["cat","dog"] ["dog","score"] ["list","cat"]'
    )
    asks("a,b\nc,d\n", "--header 0", '["a","b"] ["c","d"]')
    asks("a,b;c\nc;a,b\n", "--separator ';'", '["a,b","c"] ["c","a,b"]')
    asks("v1,Up,Big\nv2,Big,Up\n", "--key 1", '["Up","Big"] ["Big","Up"]')
    asks("1,70,50\n2,50,70\n3,50,60\n", "--key 1", "[70,50] [50,70] [50,60]")
    asks("0,1,2\n30,10,20\n", "--header 1", "[30,10,20]")
    asks("0,1,2\n30,10,20\n", "--header 0", "[0,1,2] [30,10,20]")
    asks("7\n5\n6\n", "--item 1", "[7,5,6]")
    asks("7\n5\n6\n", "--cells items", "[7] [5] [6]")
    by_score = "--key 1 --item 2 --score 3"
    asks("u,a,3\nu,b,5\n", by_score, '["b","a"]')
    asks("9,10,0.5\n9,11,2.5\n", by_score, "[11,10]")
    asks("9\t100\t3\t77\n9\t110\t5\t78\n", by_score, "[110,100]")
    asks(
        "1\t700\t1\n1\t500\t2\n1\t600\t3\nx\t500\t1\n2\t800\t2\n",
        "--cells items",
        '[1,700] [1,500,2] [1,600,3] ["x",500,1] [2,800]',
    )


def test_the_names_of_key_columns():
    titles = "Ranking,XMIN,a,A," + "é" * 40
    keys = {"ranking_2": "1", "xmin_2": "2", "a": "3", "a_2": "4", "é" * 31: "007"}
    reads(f"{titles},items\n1,2,3,4,007,[9]\n", "[9]", keys=keys)

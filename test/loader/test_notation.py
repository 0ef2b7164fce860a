"""A list means to the loader what it means to the type."""

import json
import random

from ktlsh_load.notation import parse_ranking
from ktlsh_load.problems import BadInput
from ktlsh_load.reading import Reading
from ktlsh_load.report import Report
from ktlsh_load.spool import escaped
from ktlsh_load.tidy import Tidier
from test_loading import sql, start_afresh

TEXTS = 20_000
NUMBERS = """0 1 2 3 -4 -0 007 +5 30.0 30. 3.e+01 .5e1 1.5 1e3 1E-0 0e999999999999
    2049.0 16777217.0 9007199254740992.0 9007199254740993.0 1.e+09 1.e9 1.234567891e+09
    1.5e+9 1.23456789e+09 123456789.e+01 9223372036854775807 9223372036854775808
    00.0 1e . - -9223372036854775808 ٣ null None NaN <NA> ... a""".split()
STRINGS = r"""'a' "b" "" "5" "a,b" "it's" 'é' "\n\/" "\q" "\xe9" "\u00e9" "\u0000"
    "\u12" "\ud83d\ude00" "\ud83d" "\U0001F600" "\U00110000" "]" NULL
    \NULL a\,b""".split()
SCALARS = (
    "np.int64( numpy.float32( float16( np.str_( np.float64( np.bool_( intc(".split()
)
CALLS = "array( np.array( list( set( frozenset( tuple(".split()
ENDS = [
    ")",
    " )",
    ", dtype=int32)",
    ",dtype=float32)",
    ", dtype='<U5')",
    ", shape=(2,))",
]
SEPARATORS = [",", ",", ", ", ", ", " ", "\n ", " ,\xa0", "\xa0", ";"]
NOISE = [*"[]{}(),:;|\"'\\ \t\x1c\xa0\u2003\ufeff-.e0", "[0:1]=", "[2]="]


def draw_item(draw):
    text = draw.choice(draw.choice([NUMBERS[:5], NUMBERS[:5], NUMBERS, STRINGS]))
    return f"{draw.choice(SCALARS)}{text})" if draw.random() < 0.1 else text


def draw_list(draw, depth=0):
    parts = [
        draw_list(draw, depth + 1) if draw.random() < 0.2 else draw_item(draw)
        for _ in range(draw.randrange(4 if depth < 3 else 1))
    ]
    form = draw.choice(["[%s]", "[%s]", "[ %s ]", "{%s}", "[%s]" if depth else "%s"])
    text = form % draw.choice(SEPARATORS).join(parts)
    return (
        draw.choice(CALLS) + text + draw.choice(ENDS) if draw.random() < 0.15 else text
    )


def draw_text(draw):
    text = draw_list(draw)
    while draw.random() < 0.25:
        at = draw.choice([0, draw.randrange(len(text) + 1)])
        text = text[:at] + draw.choice(["", *NOISE]) + text[at + draw.randrange(2) :]
    return text


def loaded(text):
    report = Report()
    try:
        return Tidier(Reading(), report).tidy(parse_ranking(text, 1, report), 1)[1]
    except BadInput:
        return None


def test_both_parsers_agree():
    draw = random.Random(21)
    texts = [draw_text(draw) for _ in range(TEXTS)]
    texts += ["", f'["{"é" * 2048}"]', f'["{"é" * 2049}"]', f"[1.{'0' * 61}]"]
    texts += [f"[1.{'0' * 62}]", "[1,set()]", "[[null]]", "[[1 2]]", "[[1],[2]]"]
    ours = list(map(loaded, texts))
    assert TEXTS / 4 < ours.count(None) < 3 * TEXTS / 4
    rows = "".join(
        escaped(text) + "\t" + ("\\N" if ranking is None else escaped(ranking)) + "\n"
        for text, ranking in zip(texts, ours)
    )
    start_afresh()
    differing = sql(
        f"""CREATE EXTENSION ktlsh;
        CREATE FUNCTION theirs(input text) RETURNS topk LANGUAGE plpgsql AS $$
        BEGIN
            RETURN to_topk(input);
        EXCEPTION WHEN data_exception OR program_limit_exceeded THEN
            RETURN NULL;
        END $$;
        CREATE TABLE texts (input text, ours topk);
        COPY texts FROM STDIN;\n{rows}\\.
        SELECT coalesce(json_agg(ARRAY[input, ours::text, theirs(input)::text]), '[]')
        FROM texts WHERE ours IS DISTINCT FROM theirs(input)"""
    )
    assert json.loads(differing)[:10] == [], json.loads(differing)[:10]

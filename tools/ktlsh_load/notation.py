"""A list written as text: in JSON, by Python or NumPy, or as a PostgreSQL array."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Sequence

from .problems import BadInput, Doubt, quoted
from .report import Report
from .rows import Place
from .tidy import INTEGERS

EXACT_IN_A_FLOAT = 2**53

STRING = r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'"""
WORD = r"""[^\s,\[\]{}()'"]+"""
TOKEN = re.compile(
    rf"(?:np|numpy)\.\w+\(({STRING}|{WORD})\)|({STRING}|{WORD}|\S)", re.S
)
WRAPPED = re.compile(r"(?:array|tensor)\((\[.*\])(?:,\s*\w+=[^\[\]]*)?\)", re.S)
FLOAT = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,3})?")
ESCAPE = re.compile(r"\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U00[0-9a-fA-F]{6}|.)", re.S)
ESCAPED = dict(zip("\"'\\/bfnrt", "\"'\\/\b\f\n\r\t"))
CLOSERS = {"[": "]", "{": "}", "(": ")"}
NULLS = {"null", "none", "nan", "<na>"}

ARRAY = re.compile(r"(?:\[[-+0-9:]+\]\s*=\s*)?\{(.*)\}", re.S)
ARRAY_ITEM = re.compile(
    r'\s*(?:"((?:[^"\\]|\\.)*)"|((?:[^\s",{}\\]|\\.)(?:\s*(?:[^\s",{}\\]|\\.))*))\s*,',
    re.S | re.ASCII,
)
LIST = re.compile(r"\[.*[\]}]|\{.*\}|(?:array|tensor)\(\[.*\)|c?\(.*,.*\)", re.S)

# PostgreSQL would put these items in double quotes, or leave the single ones out.
SET_OR_DICT = re.compile(rf"\{{(?:'[^']*'[,:}}]|(?:{WORD}\([^()]*\)|[0-9]+): )")
PAIR = rf"\[(?:{STRING}|{WORD}), ?[-0-9.]+\]"
PAIRS = re.compile(rf"\[{PAIR}(?:, ?{PAIR})*\]")


def is_list(text: str) -> bool:
    return LIST.fullmatch(text) is not None


def check_lists(texts: list[str], form: str, line: int) -> None:
    """Ask about a file's first lists if they parse, but may hold scores or no order."""
    if found := next(filter(SET_OR_DICT.match, texts), None):
        raise Doubt(
            f"{quoted(found)} seems a Python set or dict: save lists, or scores as "
            f"JSON; give --format {form} if it is a PostgreSQL array",
            line,
        )
    held = [text for text in texts if len(text) > 2 and is_list(text)]
    if len(held) > 1 and all(map(PAIRS.fullmatch, held)):
        raise Doubt(
            f"the pairs may be items with numbers; give --format {form} if they are "
            "ties, or else save them as JSON, for --format json --cells scores",
            line,
        )


def whole_number(text: str, line: int) -> str:
    """The item that an unquoted number stands for: 30.0 is 30."""
    if not FLOAT.fullmatch(text):
        raise BadInput(f"{quoted(text)} is neither an integer nor quoted text", line)
    if text.lstrip("-").isdigit():
        return "0" if text == "-0" else text
    value = Decimal(text)
    if value != value.to_integral_value():
        raise BadInput(f"{text} is no item: a ranking lists ids, not scores", line)
    if abs(value) > EXACT_IN_A_FLOAT:
        raise BadInput(f"{text} may have lost digits: save the ids as integers", line)
    return str(int(value))


def unquoted(token: str, line: int) -> str:
    def meaning(match: re.Match[str]) -> str:
        escape = match[1]
        if len(escape) > 1 and int(escape[1:], 16) <= 0x10FFFF:
            return chr(int(escape[1:], 16))
        if escape not in ESCAPED:
            raise BadInput(f"unknown escape \\{escape} in {token[:60]}", line)
        return ESCAPED[escape]

    if "\\" not in token:
        return token[1:-1]
    halves = ESCAPE.sub(meaning, token[1:-1]).encode("utf-16", "surrogatepass")
    return halves.decode("utf-16", "surrogatepass")


def parse_array(body: str, line: int, report: Report) -> list[Place]:
    items: list[Place] = []
    at = 0
    body = body + "," if body.strip(" \t\n\r\v\f") else ""
    while at < len(body):
        match = ARRAY_ITEM.match(body, at)
        if match is None:
            raise BadInput(f"the array is malformed at {quoted(body[at:-1])}", line)
        if (match[2] or "").upper() == "NULL":
            report.count("dropped null items")
        else:
            items.append(re.sub(r"(?s)\\(.)", r"\1", match[2] or match[1]))
        at = match.end()
    return items


def parse_brackets(text: str, line: int, report: Report) -> list[Place]:
    places: list[Place] = []
    tie: list[str] = []
    closers: list[str] = []
    for index, (wrapped, bare) in enumerate(TOKEN.findall(text)):
        token = wrapped or bare
        if index > 0 and not closers:
            raise BadInput(f"{quoted(token)} follows the end of the list", line)
        if token in CLOSERS:
            if len(closers) > 1 or (closers and token == "("):
                raise BadInput("a list can hold only items, and ties of items", line)
            closers.append(CLOSERS[token])
        elif token in CLOSERS.values():
            if token != closers.pop():
                raise BadInput(f"{quoted(token)} closes nothing", line)
            if tie:
                places.append(tie)
            tie = []
        elif token == "...":
            raise BadInput("the list was shortened for display: save it whole", line)
        elif token in ("'", '"'):
            raise BadInput("a quote is not closed", line)
        elif token.lower() in NULLS:
            report.count("dropped null items")
        elif token != ",":
            item = (unquoted if token[0] in "\"'" else whole_number)(token, line)
            if len(closers) > 1:
                tie.append(item)
            else:
                places.append(item)
    if closers:
        raise BadInput("the list is not closed", line)
    return places


def parse_list(text: str, line: int, report: Report) -> Sequence[Place]:
    if text[0] == "[" and text[-1] == "]":
        inside = text[1:-1].replace(", ", ",")
        if INTEGERS.fullmatch(inside):
            return inside.split(",")
    if match := ARRAY.fullmatch(text):
        return parse_array(match[1], line, report)
    if match := WRAPPED.fullmatch(text):
        text = match[1]
    elif text.startswith("c("):  # R's vector
        text = text[1:]
    if text[0] not in "[(":
        raise BadInput(f"{quoted(text)} is not a list, such as [2,5,4]", line)
    return parse_brackets(text, line, report)

"""A list written as text, read exactly as the server's to_topk() reads it.

The grammar is that of src/topk/parse, and docs/syntax.md describes it. A change there
must be made here too: test/loader/test_notation.py gives the same texts to both.
"""

from __future__ import annotations

import re
from decimal import Decimal
from typing import NoReturn, Sequence

from .problems import BadInput, quoted
from .report import Report
from .rows import Place
from .tidy import are_integers

ASCII_SPACE = " \t\n\v\f\r"
WHITE = ASCII_SPACE + "\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000"
DELIMITERS = ",]});|:"
NULLS = {"null", "none", "nan", "<na>"}
LONGEST_WORD = 63
FLOAT_BITS = {"float16": 11, "float32": 24, "": 53}

SPACE = re.compile(f"[{WHITE}]*")
ARRAY_SPACE = re.compile(f"[{ASCII_SPACE}]*")
WORD = re.compile(f"[^{WHITE}{re.escape(DELIMITERS)}]*")
INTEGER = re.compile("-?(?:0|[1-9][0-9]*)")
FLOAT = re.compile(r"-?(?=\.?[0-9])(?:0|[1-9][0-9]*|)(\.[0-9]*)?(?:[eE]([-+]?[0-9]+))?")
LIST_CALL = re.compile(r"(?:np\.|numpy\.)?(array|list|frozenset|set)\(")
SCALAR_CALL = re.compile(
    r"(?:np\.|numpy\.)?(u?int(?:8|16|32|64|c)|u?longlong|float(?:16|32|64)|str_)\("
)
DTYPE = re.compile(rf",[{WHITE}]*dtype=([!-'*+\--~]{{0,32}})(?:\(\))?")
BOUND = "[-+]?0{0,100}[0-9]{1,10}"
BOUNDS = re.compile(rf"\[(?:({BOUND}):)?({BOUND})\]\s*=\s*(?=\{{)", re.ASCII)
UNTIL_QUOTE = {quote: re.compile(rf"[^{quote}\\]*") for quote in "\"'"}
UNQUOTED = re.compile(r'[^,{}"\\]*')
CODE_POINT = re.compile("x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}")
SECOND_HALF = re.compile(r"\\u([dD][c-fC-F][0-9a-fA-F]{2})")
ESCAPED = dict(zip("\"'\\/bfnrt", "\"'\\/\b\f\n\r\t"))

# The type has no syntax for these, but what is inside them is a list's inside.
OTHER_WRAPPER = re.compile(
    r"tensor\(\[(.*)\](?:,\s*\w+=[^\[\]]*)?\)|c?\((.*?),?\)", re.S
)
CALL_START = r"(?:np\.|numpy\.)?(?:array|list|tensor)\(\["


def is_list(text: str) -> bool:
    """Whether the text starts and ends as a list does. It need not parse."""
    first, last = text[:1], text[-1:]
    if last != ")":
        return (first, last) in (("[", "]"), ("[", "}"), ("{", "}"))
    return bool(re.match(CALL_START, text)) or (
        text.startswith(("(", "c(")) and "," in text
    )


def whole_number(text: str, line: int) -> str:
    """The item that an unquoted number stands for: 30.0 is 30."""
    match = FLOAT.fullmatch(text)
    if match is None or len(text) > LONGEST_WORD:
        raise BadInput(f"{quoted(text)} is neither an integer nor quoted text", line)
    if INTEGER.fullmatch(text):
        return str(int(text))
    # No word has so many digits that a larger exponent could matter.
    exponent = max(-999, min(int(match[2] or 0), 999))
    value = Decimal(f"{re.split('[eE]', text)[0]}e{exponent}")
    if value != value.to_integral_value():
        raise BadInput(f"{text} is no item: a ranking lists ids, not scores", line)
    if value.copy_abs() > 2 ** FLOAT_BITS[""]:
        raise BadInput(f"{text} may have lost digits: save the ids as integers", line)
    # NumPy prints nine digits at most: 1000000001 is 1.e+09.
    shown = re.fullmatch(r"-?[0-9]*\.([0-9]*)[eE]\+([0-9]+)", text)
    if shown and int(shown[2]) > len(shown[1]) and value.copy_abs() >= 10**9:
        advice = "save every digit"
        raise BadInput(f"{text} may have been rounded for display: {advice}", line)
    return str(int(value))


class Parser:
    """Each method reads one form, and leaves `at` just behind it."""

    def __init__(self, text: str, line: int, report: Report) -> None:
        self.text = text
        self.at = 0
        self.places: list[Place] = []
        self._line = line
        self._report = report
        self._tie: list[str] | None = None
        self._offered = 0  # items so far, with the null ones
        self._is_numpy = False  # has met array(), or spaces in place of commas
        self._largest_float = 0

    def refuse(self, cause: str) -> NoReturn:
        raise BadInput(cause, self._line)

    def _expected(self, what: str) -> NoReturn:
        if self.at >= len(self.text):
            self.refuse("the list is not closed")
        rest = quoted(self.text[self.at : self.at + 24])
        self.refuse(f"the list is malformed: expected {what} at {rest}")

    def _peek(self) -> str:
        return self.text[self.at : self.at + 1]

    def _accept(self, character: str) -> bool:
        found = self.text.startswith(character, self.at)
        self.at += found
        return found

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self.at):
            self.at = match.end()
        return match

    def _take_run(self, pattern: re.Pattern[str]) -> str:
        match = self._take(pattern)
        return match[0] if match else ""

    def _add(self, item: str | None) -> None:
        self._offered += 1
        if item is None:
            self._report.count("dropped null items")
        elif self._tie is None:
            self.places.append(item)
        else:
            self._tie.append(item)

    def ranking(self) -> None:
        self._accept("\ufeff")
        self._take(SPACE)
        bounds = self._take(BOUNDS)
        if self._peek() == "{":
            count = self._array()
            if bounds and not 0 < count == int(bounds[2]) - int(bounds[1] or 1) + 1:
                self.refuse("the array's bounds do not match its items")
        elif self._peek() == "[" or LIST_CALL.match(self.text, self.at):
            self._list()
        else:
            self._bare_list()
        self._take(SPACE)
        if self.at < len(self.text):
            self.refuse(f"{quoted(self.text[self.at :])} follows the end of the list")

    def _bare_list(self) -> None:
        while True:
            self._take(SPACE)
            self._element(is_bare=True)
            self._take(SPACE)
            if not self._accept(","):
                return

    def _list(self) -> None:
        call = self._take(LIST_CALL)
        if call:
            self._is_numpy |= call[1] == "array"
            self._take(SPACE)
            if self._peek() != "[" and (self._tie is None or self._peek() != "{"):
                self._expected("a list in square brackets")
        self._brackets()
        if call:
            self._take(SPACE)
            dtype = self._take(DTYPE)
            self._end_call(dtype[1] if dtype else "")

    def _end_call(self, float_type: str) -> None:
        bits = next(bits for name, bits in FLOAT_BITS.items() if name in float_type)
        if self._largest_float > 2**bits:
            self.refuse("a float may have lost digits: save the ids as integers")
        self._take(SPACE)
        if not self._accept(")"):
            self._expected("a closing parenthesis")

    def _brackets(self) -> None:
        closing = "]" if self._peek() == "[" else "}"
        self.at += 1
        self._take(SPACE)
        if self._accept(closing):
            return
        separators: set[str] = set()
        holds_only_lists = True
        while True:
            holds_only_lists &= self._peek() == "["
            self._element(is_bare=False)
            gap = self._take_run(SPACE)
            if self._accept(closing):
                break
            if self._accept(","):
                separators.add(",")
            elif gap and gap[0] in ASCII_SPACE and self._peek() not in DELIMITERS:
                separators.add(" ")
                self._is_numpy = True
            else:
                self._expected("a comma")
            if len(separators) > 1:
                self._expected("commas between all items, or spaces between all,")
            self._take(SPACE)
        if holds_only_lists and self._is_numpy:
            self.refuse("a NumPy array of two dimensions is no ranking: save each row")

    def _element(self, is_bare: bool) -> None:
        first = self._peek()
        if first in UNTIL_QUOTE and not is_bare:
            self._string()
        elif first.isdigit():
            self._word(is_bare)
        elif first in ("[", "{") or LIST_CALL.match(self.text, self.at):
            self._in_tie(is_array=False)
        elif not is_bare and (call := self._take(SCALAR_CALL)):
            self._take(SPACE)
            largest, self._largest_float = self._largest_float, 0
            if self._peek() in UNTIL_QUOTE:
                self._string()
            else:
                self._word(is_bare=False)
            self._end_call(call[1])
            self._largest_float = max(self._largest_float, largest)
        else:
            self._word(is_bare)

    def _in_tie(self, is_array: bool) -> None:
        if self._tie is not None:
            self.refuse("a list can hold only items, and ties of items")
        offered = self._offered
        tie: list[str] = []
        self._tie = tie
        if is_array:
            self._array()
        else:
            self._list()
        self._tie = None
        if self._offered == offered:
            self.refuse("a tie is empty")
        if tie:
            self.places.append(tie)

    def _word(self, is_bare: bool) -> None:
        word = self._take_run(WORD)
        if (
            len(word) <= 20
            and INTEGER.fullmatch(word)
            and -(2**63) <= int(word) < 2**63
        ):
            self._add("0" if word == "-0" else word)
        elif INTEGER.fullmatch(word):
            self.refuse(f"{quoted(word)} does not fit in 64 bits: put it in quotes")
        elif word.lower() in NULLS and (self._offered or not is_bare):
            self._add(None)
        elif not word:
            self._expected("an item")
        elif word[0] == "(":
            self.refuse("a list can hold only items, and ties of items")
        elif word.endswith("..."):
            self.refuse("the list was shortened for display: save it whole")
        else:
            self._float(word)

    def _float(self, word: str) -> None:
        item = whole_number(word, self._line)
        self._largest_float = max(self._largest_float, abs(int(item)))
        self._add(item)

    def _string(self) -> None:
        quote = self._peek()
        self.at += 1
        parts = [self._take_run(UNTIL_QUOTE[quote])]
        while not self._accept(quote):
            if not self._accept("\\"):
                self.refuse("a quote is not closed")
            parts += [self._escape(), self._take_run(UNTIL_QUOTE[quote])]
        self._add("".join(parts))

    def _escape(self) -> str:
        if match := self._take(CODE_POINT):
            code = int(match[0][1:], 16)
            if 0xD800 <= code < 0xDC00 and (second := self._take(SECOND_HALF)):
                code = 0x10000 + ((code - 0xD800) << 10) + int(second[1], 16) - 0xDC00
            if code == 0 or 0xD800 <= code <= 0xDFFF or code > 0x10FFFF:
                self.refuse(
                    f"\\{match[0]} is a zero byte, a lone surrogate, or no character"
                )
            return chr(code)
        letter = self._peek()
        if letter not in ESCAPED:
            self.refuse(f"unknown escape \\{letter}")
        self.at += 1
        return ESCAPED[letter]

    def _array(self) -> int:
        """Read PostgreSQL's form, {2,a,"b c"}, and return how many places it has."""
        self.at += 1
        self._take(ARRAY_SPACE)
        count = 0
        while not self._accept("}"):
            if count and not self._accept(","):
                self._expected("a comma")
            self._take(ARRAY_SPACE)
            if self._peek() == "{":
                self._in_tie(is_array=True)
            else:
                self._array_item()
            self._take(ARRAY_SPACE)
            count += 1
        return count

    def _array_item(self) -> None:
        is_quoted = self._accept('"')
        plain = UNTIL_QUOTE['"'] if is_quoted else UNQUOTED
        parts = [self._take_run(plain)]
        while self._accept("\\"):
            parts.append(self._peek())
            self.at += len(parts[-1])
            parts.append(self._take_run(plain))
        if is_quoted:
            if not self._accept('"'):
                self.refuse("the array is malformed: a quote is not closed")
            self._add("".join(parts))
            return
        parts[-1] = parts[-1].rstrip(ASCII_SPACE)
        item = "".join(parts)
        if not item:
            self._expected("an item")
        self._add(None if len(parts) == 1 and item.lower() == "null" else item)


def simple_items(text: str) -> list[str] | None:
    """The items of the two commonest forms, [2, 5] and ["a", "b"], without a Parser."""
    if text[:1] != "[" or text[-1] != "]":
        return None
    if text[1] not in UNTIL_QUOTE:
        inside = text[1:-1].replace(", ", ",")
        return inside.split(",") if are_integers(inside) else None
    parts = text.split(text[1])
    is_simple = len(parts) % 2 and parts[-1] == "]" and "\\" not in text
    return parts[1::2] if is_simple and {*parts[2:-1:2]} <= {",", ", "} else None


def parse_ranking(text: str, line: int, report: Report) -> Sequence[Place]:
    """Repeats and overlong items are left for the Tidier."""
    if items := simple_items(text):
        return items
    parser = Parser(text, line, report)
    parser.ranking()
    return parser.places


def parse_list(text: str, line: int, report: Report) -> Sequence[Place]:
    """The same, but also a Python tuple, R's c() and PyTorch's tensor()."""
    if text[-1] == ")" and (match := OTHER_WRAPPER.fullmatch(text)):
        text = f"[{match[1] or match[2] or ''}]"
    elif text[0] not in "[{-.0123456789" and not LIST_CALL.match(text):
        raise BadInput(f"{quoted(text)} is not a list, such as [2,5,4]", line)
    return parse_ranking(text, line, report)

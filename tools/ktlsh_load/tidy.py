"""From the places that a file lists to a ranking that the server will take."""

from __future__ import annotations

import json
import math
import re
from typing import Mapping, Sequence, cast

from .limits import MAX_ITEM_BYTES, MAX_ITEMS
from .problems import BadInput, TooLarge, quoted
from .reading import Reading
from .report import REPEATS, Report, Sign
from .rows import Number, Place, check_item

# Up to 18 digits always fit in 64 bits. The server reads longer ones from quotes.
INTEGER = "(?:-?[1-9][0-9]{0,17}|0)"
INTEGERS = re.compile(f"{INTEGER}(?:,{INTEGER})*")
MATCHED_AT_ONCE = 1 << 16
JUDGED_ITEMS = 1000

LIKELY_MARKERS = {
    spelling
    for word in r"""-1 - ~ na n/a null none \N undervote overvote skipped
        #ref! #value! #div/0! #name? #num! #error!""".split()
    for spelling in (word, word.title(), word.upper())
}

as_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def are_integers(text: str) -> bool:
    """Whether the text is integers between commas.

    It is matched in pieces, since a pattern takes memory for each time that it repeats.
    """
    start = 0
    while (end := text.find(",", start + MATCHED_AT_ONCE)) > 0:
        if not INTEGERS.fullmatch(text, start, end):
            return False
        start = end + 1
    return INTEGERS.fullmatch(text, start) is not None


def items_of(places: Sequence[Place]) -> Sequence[str]:
    if list not in map(type, places):
        return cast(Sequence[str], places)
    return [item for p in places for item in ([p] if isinstance(p, str) else p)]


def written(place: Place | Sequence[Place]) -> str:
    """A ranking, or a part of one, as the server prints it."""
    if not isinstance(place, str):
        return f"[{','.join(map(written, place))}]"
    return place if re.fullmatch(INTEGER, place) else as_json(place)


def plainly_written(items: Sequence[str]) -> str | None:
    """The items as JSON, if none is long or needs an escape. Most rankings are so."""
    if items[0][:1] <= "9":
        text = ",".join(items)
        if INTEGERS.fullmatch(text) and text.count(",") == len(items) - 1:
            return f"[{text}]"
    text = "".join(items)
    if '"' in text or "\\" in text or not text.isprintable():
        return None
    if 4 * len(text) > MAX_ITEM_BYTES and 4 * max(map(len, items)) > MAX_ITEM_BYTES:
        return None
    return '["' + '","'.join(items) + '"]'


def written_scores(
    places: Sequence[Place], scores: Mapping[str, Number | None], line: int
) -> str:
    """A JSON object from the ranking's items to their scores."""
    kept = {item: scores.get(item) for item in items_of(places)}
    for item, score in kept.items():
        if isinstance(score, float) and math.isinf(score):
            raise BadInput(f"JSON cannot hold {quoted(item)}'s infinite score", line)
    return as_json(kept)


def item_order(item: str) -> tuple[int, int, str]:
    return (0, int(item), "") if re.fullmatch(INTEGER, item) else (1, 0, item)


class Tidier:
    def __init__(self, reading: Reading, report: Report) -> None:
        self._top = reading.top
        self._skip = set(reading.skip)
        self._markers = LIKELY_MARKERS - self._skip
        self._watched = LIKELY_MARKERS | self._skip
        self._report = report

    def tidy(self, places: Sequence[Place], line: int) -> tuple[Sequence[Place], str]:
        """Drop markers and repeats, and cut at k. Return the places, and their text."""
        report = self._report
        items = cast(Sequence[str], places)
        try:
            distinct = set(items)
            is_tidy = len(distinct) == len(items) and self._watched.isdisjoint(distinct)
        except TypeError:  # a tie is a list, which a set cannot hold
            is_tidy = False
        if not is_tidy:
            for marker in sorted(self._markers.intersection(items_of(places))):
                report.count("kept, but may be markers to --skip", marker)
            places = self._without_repeats(places, line)
            items = items_of(places)
        if report.items < JUDGED_ITEMS:
            report.first_items += items[:JUDGED_ITEMS]
        report.items += len(items)
        if self._top is not None and len(items) > self._top:
            places = self._cut(places, self._top)
            items = items_of(places)

        if len(items) > MAX_ITEMS:
            raise TooLarge(
                f"the ranking has {len(items):,} items, and may have {MAX_ITEMS:,}; "
                "cut it with --top",
                line,
            )
        if not items:
            report.count("empty rankings")
        elif items is not places:
            report.count("rankings with ties")
        elif text := plainly_written(items):
            return places, text
        for item in items:
            check_item(item, line)
        return places, as_json(places)

    def _without_repeats(self, places: Sequence[Place], line: int) -> list[Place]:
        seen: set[str] = set()
        kept: list[Place] = []
        for place in places:
            tie = []
            for item in [place] if isinstance(place, str) else place:
                if item in self._skip:
                    self._report.skipped.add(item)
                    self._report.count("dropped by --skip", item)
                elif item in seen:
                    self._report.sight(Sign.REPEATED_ITEM, line, item)
                    self._report.count(REPEATS, item)
                else:
                    seen.add(item)
                    tie.append(item)
            if tie:
                kept.append(sorted(tie, key=item_order) if len(tie) > 1 else tie[0])
        return kept

    def _cut(self, places: Sequence[Place], top: int) -> Sequence[Place]:
        """A tie across the cut is kept whole, as by topk_head()."""
        size = 0
        for end, place in enumerate(places):
            if size >= top:
                cut = len(items_of(places[end:]))
                self._report.count("items dropped by --top", times=cut)
                return places[:end]
            size += 1 if isinstance(place, str) else len(place)
        return places

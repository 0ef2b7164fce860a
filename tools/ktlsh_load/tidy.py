"""From the places that a file lists to a ranking that the server will take."""

from __future__ import annotations

import json
import re
from typing import Sequence, cast

from .options import Options
from .problems import BadInput
from .report import Report
from .rows import MAX_ITEM_BYTES, MAX_ITEMS, UNSTORABLE, Place, check_item

# Up to 18 digits always fit in 64 bits. The server reads longer ones from quotes.
INTEGER = "(?:-?[1-9][0-9]{0,17}|0)"
INTEGERS = re.compile(f"{INTEGER}(?:,{INTEGER})*")

LIKELY_MARKERS = {
    spelling
    for word in r"""-1 - na n/a null none \N undervote overvote skipped
        #ref! #value! #div/0! #name? #num! #error!""".split()
    for spelling in (word, word.title(), word.upper())
}


def items_of(places: Sequence[Place]) -> Sequence[str]:
    if list not in map(type, places):
        return cast(Sequence[str], places)
    return [item for p in places for item in ([p] if isinstance(p, str) else p)]


def written(place: Place | Sequence[Place]) -> str:
    """A ranking, or a part of one, as the server prints it."""
    if not isinstance(place, str):
        return f"[{','.join(map(written, place))}]"
    if "," not in place and INTEGERS.fullmatch(place):
        return place
    return json.dumps(place, ensure_ascii=False)


def item_order(item: str) -> tuple[int, int, str]:
    return (0, int(item), "") if re.fullmatch(INTEGER, item) else (1, 0, item)


class Tidier:
    def __init__(self, options: Options, report: Report) -> None:
        self._top = options.top
        self._skip = set(options.skip)
        self._markers = LIKELY_MARKERS - self._skip
        self._report = report

    def tidy(self, places: Sequence[Place], line: int) -> tuple[Sequence[Place], str]:
        """Drop markers and repeats, and cut at k. Return the places, and their text."""
        items = items_of(places)
        distinct = set(items)
        for marker in sorted(self._markers & distinct):
            self._report.count("kept, but may be markers to --skip", marker)
        if items is not places or len(distinct) < len(items) or self._skip & distinct:
            places = self._without_repeats(places)
        if self._top is not None:
            places = self._cut(places, self._top)

        items = items_of(places)
        if len(items) > MAX_ITEMS:
            raise BadInput(
                f"the ranking has {len(items):,} items, and may have {MAX_ITEMS:,}; "
                "cut it with --top",
                line,
            )
        if not items:
            self._report.count("empty rankings")
        joined = ",".join(items)
        if items is not places:
            self._report.count("rankings with ties")
        elif INTEGERS.fullmatch(joined) and joined.count(",") == len(items) - 1:
            return places, f"[{joined}]"
        longest = max(map(len, items), default=0)
        if 4 * longest > MAX_ITEM_BYTES or UNSTORABLE.search(joined):
            for item in items:
                check_item(item, line)
        return places, json.dumps(places, ensure_ascii=False, separators=(",", ":"))

    def _without_repeats(self, places: Sequence[Place]) -> list[Place]:
        seen: set[str] = set()
        kept: list[Place] = []
        for place in places:
            tie = []
            for item in [place] if isinstance(place, str) else place:
                if item in self._skip:
                    self._report.count("dropped by --skip", item)
                elif item in seen:
                    self._report.count("dropped repeats", item)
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

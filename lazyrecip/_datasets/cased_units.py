"""Recognises units whose meaning lies in their case: bits and bytes, and milli and mega."""

import re
from collections import defaultdict
from collections.abc import Iterable

_UNIT = re.compile(
    r"(?<![a-z])(?:[kmgt]i?(?P<bit>b)(?:ps|/s)?|(?P<milli>m)(?:wh?|hz|j|pa|v|ω|ah))(?![a-z])",
    re.IGNORECASE,
)


def differing_by_case(texts: Iterable[str]) -> list[str]:
    """Return a text for each of two such units, or none. All in one case, as gb is, says nothing.

    >>> differing_by_case(["5 Mbps", "8 mbps", "9 MBps"]), differing_by_case(["5 gb", "8 GB"])
    (['5 Mbps', '9 MBps'], [])
    """
    meanings, careful = defaultdict[str, dict[str, str]](dict), set()
    for text in texts:
        if found := _UNIT.search(text):
            meanings[unit := found[0].casefold()].setdefault(found["bit"] or found["milli"], text)
            if not (found[0].islower() or found[0].isupper()):
                careful.add(unit)
    return next((list(meanings[u].values()) for u in sorted(careful) if len(meanings[u]) > 1), [])

"""Units as datasheets and people spell them, rewritten as Pint knows them."""

import re
from collections.abc import Iterator

_SEPARATOR = re.compile(r"(?<=[^\W_])\s*[-.⋅•×]\s*(?=[^\W\d])")  # N-m and N.m, but not s-1
_JOINED = re.compile(r"\b([mµμunk]?[NAg])(mm|cm|m)?(s(?:ec)?)?(?=[\d²]|\b)")  # mNms, Am2, kgm2
_DATA_RATE = re.compile(r"([kmg]?)(bps|b/s|bits?/s)", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d²³]+")
_SYNONYMS = {
    **{unit.lower(): unit for unit in ("Hz", "kHz", "MHz", "GHz", "dBm", "dBW", "W", "K", "degC")},
    **dict.fromkeys(("o", "deg", "degs"), "deg"),
    **dict.fromkeys(("rev", "revs", "rot"), "turn"),
    **dict.fromkeys(("asec", "arcsecs"), "arcsec"),
    "kgs": "kg",
    "kms": "km",
    "dps": "deg/s",
    "y": "year",
    "wk": "week",
}
_MEGA = re.compile(r"M(?:bit|bps|baud|Bd|rad|sec|N\w*|A\w*)s?")  # in lower case these would be milli
_PLAIN_WORD = re.compile(r"k[mg]|cm|[hy]r|[msdhg]|[a-z]{3,}")  # in which case means nothing, unlike mm and Mm


def spellings(unit: str) -> Iterator[str]:
    """Yield the unit as it is given, and then other readings. The caller takes the first of the right dimension."""
    if rate := _DATA_RATE.fullmatch(unit):  # no link carries millibits
        unit = f"{rate[1].upper().replace('K', 'k')}{'byte' if rate[2] in ('Bps', 'B/s') else 'bit'}/s"
    yield unit
    unit = _SEPARATOR.sub(" ", re.sub(r"[º˚]", "°", unit).removesuffix("."))
    yield unit
    yield _parted(unit)
    yield _parted(_WORD.sub(_usual, unit))


def _parted(unit: str) -> str:
    """Put spaces between units that were written as one word, so that "mNms" becomes "mN m s"."""
    return _JOINED.sub(lambda match: " ".join(filter(None, match.groups())), unit)


def _usual(match: re.Match[str]) -> str:
    """Return a word of a unit in its usual spelling, where its case cannot change its meaning."""
    word = match[0]
    if word.lower() not in _SYNONYMS and (_JOINED.fullmatch(word) or _MEGA.fullmatch(word)):
        return word
    return _SYNONYMS.get(word.lower(), word.lower() if _PLAIN_WORD.fullmatch(word.lower()) else word)

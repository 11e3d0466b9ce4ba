"""Names as lists of words, so that case, accents and punctuation do not matter."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The words of a name, in lower case and without Latin accents: `GPSLatitude (°)` is gps, latitude."""
    name = re.sub("[\u0300-\u0305\u0307-\u036f]", "", unicodedata.normalize("NFKD", name[:200]))
    name = re.sub(r"(?<![a-z])([kKMG]i?)B", r"\1b", unicodedata.normalize("NFC", name))
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return tuple(re.findall(r"[^\W\d_]+|\d+", name.lower()))


def squeezed(name: str) -> str:
    """The words of a name, run together."""
    return "".join(words(name))


def word_set(listing: str) -> frozenset[str]:
    """Each entry of a list that is separated by spaces, squeezed. An entry of several words has hyphens."""
    return frozenset(map(squeezed, listing.split()))

"""What a header says of its column."""

import re
from collections.abc import Sequence
from functools import lru_cache

from raycover.intake.columns import Header

_MEANINGS = {
    "set": "set subset test testcase document doc transaction sensor camera candidate facility",
    "element": "element elem client requirement mutant skill word cover covered",
    "site": "site store shop station depot warehouse hub center centre hospital clinic school plant tower supplier",
    "member": "item member line branch statement function method file module path term token topic tag feature "
    "customer tract town city village zone block household neighborhood neighbourhood district",
    "origin": "origin orig o from source src start tail u",
    "destination": "destination dest d to target dst end head v",
    "distance": "distance dist km kilometer kilometre mile meter metre",
    "effort": "length time duration minute min second sec hour",
    "cost": "cost price kosten preis coût prix costo coste precio prezzo custo preço",
    "opening": "opening fixed setup",
    "weight": "weight demand",
    "lat": "lat latitude latitud latitudine breitengrad breite",
    "lon": "lon long lng longitude longitud longitudine längengrad länge laenge",
    "x": "x easting rechtswert",
    "y": "y northing hochwert",
    "z": "z",
    "name": "name label place city town village location title",
    "id": "id key code index oid fid objectid",
    "note": "note comment remark description",
    "other": "population pop value category type group person employee user product count "
    "node vertex point row column state country region capacity rank",
    "similarity": "similarity identity pident correlation tanimoto",
    # These are no headings by themselves: they stand in cells as often.
    "score": "score sim corr r r2 rho ani affinity overlap",
    "switch": "cover covered hit member count flag included present executed visible",
    "denial": "not no non un miss missed missing uncovered skipped excluded",
}
_WORDS = {meaning: frozenset(words.split()) for meaning, words in _MEANINGS.items()}
_HEADINGS = frozenset().union(*(_WORDS[meaning] for meaning in _WORDS.keys() - {"score", "switch", "denial"}))
_PLURALS = {f"{word}s": word for word in _HEADINGS | _WORDS["switch"] if len(word) > 2}
FILLERS = frozenset(["id", "oid", "name", "no", "nr", "number", "code", "label", "coord", "coordinate", "node", "case"])
_UNITS = re.compile(r"[(\[].*|[ _](per|in|of|usd|eur|gbp|chf)(?![a-z]).*|[ _]?[0-9]+$", re.IGNORECASE)


@lru_cache(maxsize=4096)
def words_of(name: Header) -> tuple[str, ...]:
    """'DestinationName' and ' destination_names ' alike give ("destination", "name")."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", str(name)[:200])
    return tuple(_PLURALS.get(word, word) for word in re.findall(r"[^\W_]+", spaced.casefold()))


def main_words(name: Header) -> list[str]:
    """Less those such as 'id' and 'name', which any label's header may have."""
    return [word for word in words_of(name) if word not in FILLERS]


def last_word(name: Header) -> str:
    return "".join(words_of(name)[-1:])


def names_labels(name: Header) -> bool:
    """Whether it ends as 'cost_code' and 'demand_point' do, which are no costs and no demands."""
    return last_word(name) in FILLERS or last_word(name) == "point"


def means(name: Header, *meanings: str) -> bool:
    """Whether a word of this header has one of the meanings. A single letter counts only on its own."""
    words = main_words(name) or words_of(name)
    return any(word in _WORDS[each] for each in meanings for word in words if len(word) > 1 or len(words) == 1)


def is_about(name: Header, *meanings: str) -> bool:
    """Whether the header's main word has the meaning: 'unit cost (EUR)' is a cost, and 'cost_center' is not."""
    word = last_word(_UNITS.sub("", str(name)))
    return any(word in _WORDS[each] for each in meanings)


def is_denial(name: Header) -> bool:
    return not _WORDS["denial"].isdisjoint(words_of(name))


def is_total(name: Header) -> bool:
    return " ".join(words_of(name)) in ("total", "totals", "sum", "grand total")


def is_heading(cell: Header) -> bool:
    """Whether this is what people call a column. 'store' is; 'store_7' and 'S' are what they put in one."""
    words = words_of(re.sub(r"[(\[].*", "", str(cell)))
    return all(word in _HEADINGS or word in FILLERS for word in words) and len("".join(words)) > 1


def shape_of(name: Header) -> str:
    """What labels of one family share: 'W1' and 'w20' have one shape, and so have 'p' and 'q'."""
    text = str(name).casefold()
    return "a" if len(text) == 1 and text.isalpha() else re.sub(r"(?<=[ _])[a-z]$|[0-9]+([.,][0-9]+)?", "0", text)


def names_pairs(names: Sequence[Header]) -> bool:
    """Whether these headers speak of sets and of their elements."""
    plain = [(at, name) for at, name in enumerate(names[:50]) if not any(map(str.isdigit, str(name)))]
    sets = {at for at, name in plain if means(name, "set", "site")}
    elements = {at for at, name in plain if means(name, "element", "member")}
    return len(sets) == 1 and bool(elements - sets) and len(elements) <= 2

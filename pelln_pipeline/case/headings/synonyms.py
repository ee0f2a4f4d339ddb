"""Which columns a heading may stand for, when it is not a column's own name."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache

from pelln_pipeline.case.cells.conversions import is_measure_of_goods, own_unit, unit_factor
from pelln_pipeline.case.cells.text import unaccented
from pelln_pipeline.case.headings.vocabulary import HEADINGS
from pelln_pipeline.case.schema.description import Table

BRACKETED = re.compile(r"(.+?)\s*[(\[](.+)[)\]]")
_FILLER = re.compile(
    r"of|the|in|de|du|des|d|la|le|l|el|del|en|fr|es|name|nom|nombre|number|no|nb|num|numero|total|estimated"
    r"|per|par|por|(?:19|20)\d\d"
)
_PERSONAL = re.compile(r"p|pp|pppd|pers|person(?:ne|a)?|capita|head|beneficiary|ration|racion")
_DAILY = re.compile(r"d|day|daily|pppd|j|jour|journaliere|dia|diaria")
_AMOUNT = re.compile(r"a|and|et|y|units?|quantity|qty|need|amount|quantite|cantidad")
_NAMED_BY_UNIT = ("minutes", "km", "weight_kg")  # "Hours" is heading enough
# With any other attribute, such as +children, a tag counts only some of the people.
_PLAIN_ATTRIBUTES = {"name", "total", "all", "ind", "num", "main", "en", "fr", "es"}


@dataclass(frozen=True)
class Match:
    column: str
    unit: str = ""  # the words that follow the name, which may be no known unit
    rank: int = 0  # 0 for the column's own name, and more the less sure it is


def words_of(text: str) -> list[str]:
    """`_GPS_latitude`, `admin1Name` and `Qté en stock` fall into their words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)
    return re.findall(r"\b(?:m|ft)3\b|[^\W\d_]+|\d+", unaccented(spaced).replace("_", " "))


@lru_cache(maxsize=4096)
def _key(text: str) -> frozenset[str]:
    words = words_of(text)
    kept = [word for word in words if not _FILLER.fullmatch(word)] or words
    return frozenset(word.removesuffix("s") if len(word) > 3 else word for word in kept)


def _tag_key(tag: str) -> frozenset[str]:
    parts = re.findall(r"#?\w+", tag.lower().replace(" ", ""))
    return frozenset(
        part for part in parts if part not in _PLAIN_ATTRIBUTES and not part.startswith(("i_", "v_"))
    )


@cache
def _phrases(table: Table) -> dict[frozenset[str], dict[str, int]]:
    """For each phrase, its rank in each column that it may head."""
    found: dict[frozenset[str], dict[str, int]] = {}
    for name in table.column_names:
        phrases = HEADINGS.get(f"{table.name}.{name}") or HEADINGS.get(name)
        for rank, phrase in enumerate(phrases.split(", ") if phrases else (), start=1):
            key = _tag_key(phrase) if phrase.startswith("#") else _key(phrase)
            found.setdefault(key, {}).setdefault(name, rank)
    return found


def by_tag(tag: str, table: Table) -> list[Match]:
    ranks = _phrases(table).get(_tag_key(tag), {}) if tag.startswith("#") else {}
    return [Match(name, rank=rank) for name, rank in ranks.items()]


def by_words(heading: str, table: Table) -> list[Match]:
    """Those that take the heading's unit come first: `Capacity (litres)` is a volume."""
    if len(heading) > 120:
        return []
    if "per_person" in table.column_names and (ration := _ration(heading)):
        return [ration]
    parts = BRACKETED.fullmatch(heading)
    stem, unit = (parts[1], parts[2]) if parts else (heading, "")
    found = next(filter(None, (_lookup(text, unit, table) for text in _questions(stem))), [])
    return sorted(found, key=lambda match: bool(match.unit) and unit_factor(match.unit, match.column) is None)


def _ration(heading: str) -> Match | None:
    """Of `kg/person/day`, `Daily ration (g)` or `Litres per person`."""
    words = [word for word in words_of(heading) if not _FILLER.fullmatch(word)]
    is_daily = any(map(_DAILY.fullmatch, words))
    rest = [word for word in words if not (_DAILY.fullmatch(word) or _PERSONAL.fullmatch(word))]
    units = [word for word in rest if is_measure_of_goods(word, "items", "per_person")]
    is_ration = any(map(_PERSONAL.fullmatch, words)) and all(
        _AMOUNT.fullmatch(w) or w in units[:1] for w in rest
    )
    if not (is_ration and (is_daily or units)) or "days" in words:  # "Ration days" is how long it lasts.
        return None
    return Match("per_person_day" if is_daily else "per_person", "".join(units[:1]), rank=1)


def _questions(stem: str) -> Iterator[str]:
    """A survey tool writes `group/question`, and `_question_latitude` for a part of a GPS point."""
    yield stem
    yield (question := stem.rpartition("/")[2])
    if point := re.fullmatch(r"(?:_.+_|.+[-:])(latitude|longitude)", question, re.IGNORECASE):
        yield point[1]


def _lookup(stem: str, unit: str, table: Table) -> list[Match]:
    phrases, words = _phrases(table), words_of(stem)
    if ranks := phrases.get(_key(stem)):
        # A plain "Cost" could be of a km or of a shift.
        return [Match(name, unit, rank) for name, rank in ranks.items() if name != "cost_per_km"]
    if unit or not words:
        return []
    *rest, last = words
    ranks = phrases.get(_key(" ".join(rest)), {}) if rest else dict.fromkeys(_NAMED_BY_UNIT, 1)
    return [
        Match(name, last, rank)
        for name, rank in ranks.items()
        if name in table.column_names
        and (unit_factor(last, name) or is_measure_of_goods(last, table.name, name))
        and (rest or (own_unit(name) and len(last) > 1))
    ]

"""Word messages from the catalogue in `english/`, and put notices in the order in which a planner should read them.

A file of the catalogue has a TOML table for each kind of message, and in it a Jinja template for each code.
"""

import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

import jinja2

from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.wording import about, counted, listing, money, number

# The kinds of notice, the heaviest first. A warning changes what the plan means, so it stands in the first lines of
# every output. A caution is worth checking before acting on the plan. A remark says how the case was read.
_NOTICES = ("warning", "caution", "remark")


class Entry(NamedTuple):
    kind: str
    template: str


@cache
def catalogue() -> dict[str, Entry]:
    """By code. A line break in a template is a space."""
    files = sorted(resources.files(__package__).joinpath("english").iterdir(), key=str)
    return {
        code: Entry(kind, " ".join(template.split()))
        for file in files
        if file.name.endswith(".toml")
        for kind, templates in tomllib.loads(file.read_text(encoding="utf-8")).items()
        for code, template in templates.items()
    }


def sentence(told: Message | Mapping[str, Any]) -> str:
    """With its advice. Within another message's fields, one is a mapping."""
    told = Message.model_validate(told)
    return " ".join([_template(told.code).render(told.fields), *map(sentence, told.advice)])


def sentences(messages: Iterable[Message]) -> tuple[str, ...]:
    return tuple(map(sentence, messages))


def in_order(notices: Iterable[Message]) -> tuple[Message, ...]:
    """Each once, the heaviest first. Those of equal weight keep their order."""
    once = {notice.model_dump_json(): notice for notice in notices}
    return tuple(sorted(once.values(), key=lambda notice: _NOTICES.index(catalogue()[notice.code].kind)))


def warnings_among(notices: Iterable[Message]) -> tuple[str, ...]:
    return sentences(notice for notice in in_order(notices) if catalogue()[notice.code].kind == "warning")


def shortage_hint() -> str:
    """It ends the first reason of a case that has no plan only because not everything can be delivered."""
    return sentence(message("allow_shortage"))


@cache
def _template(code: str) -> jinja2.Template:
    return _environment().from_string(catalogue()[code].template)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(undefined=jinja2.StrictUndefined)
    environment.filters.update(
        about=lambda value, currency: about(float(value), currency),
        counted=counted,
        listing=listing,
        money=lambda value, currency: money(float(value), currency),
        number=number,
        sentence=sentence,
        some=lambda names: listing(names, most=8),
        # By one of Python's format specifications, such as ",.0f".
        f=lambda value, specification: format(float(value), specification),
        # Each of a list of mappings or single values, by a pattern of `str.format`.
        each=lambda rows, pattern: [
            pattern.format(**row) if isinstance(row, Mapping) else pattern.format(row) for row in rows
        ],
    )
    return environment

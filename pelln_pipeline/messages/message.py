"""Something to tell the planner, as a code and its fields. `english/` has a sentence for each code."""

from collections.abc import Iterable, Mapping

import numpy as np
from pydantic import BaseModel, ConfigDict, JsonValue

# `plan.json` holds no larger number, so a larger one is kept as text.
_LARGEST_NUMBER = 1e30


class Message(BaseModel):
    model_config = ConfigDict(frozen=True)

    code: str
    fields: dict[str, JsonValue] = {}  # One may hold other messages.
    advice: tuple["Message", ...] = ()  # what to do about it

    def advising(self, *advice: "Message") -> "Message":
        return self.model_copy(update={"advice": (*self.advice, *advice)})


def message(code: str, /, **fields: object) -> Message:
    """Fields may be NumPy's numbers, other messages, and any mappings or iterables of such."""
    return Message(code=code, fields={name: _as_json(value) for name, value in fields.items()})


def _as_json(value: object) -> JsonValue:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int | float):
        return value if abs(value) <= _LARGEST_NUMBER else str(value)
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Message):
        return value.model_dump(mode="json", exclude_defaults=True)
    if isinstance(value, Mapping):
        return {name: _as_json(own) for name, own in value.items()}
    assert isinstance(value, Iterable)
    return [_as_json(own) for own in value]

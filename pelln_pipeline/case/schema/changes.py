"""The kinds of change that a scenario can make to the data, and which cells each one takes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ChangeKind:
    note: str
    place: tuple[str, ...] = ()  # the tables that `place` may come from
    to: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()  # cells that must be filled
    narrows: tuple[str, ...] = ()  # cells that may be given, and blank mean all

    @property
    def takes(self) -> set[str]:
        return {*self.needs, *self.narrows, *(name for name in ("place", "to") if getattr(self, name))}


_STOPS = ("centres", "sites", "warehouses")
_WHEN = ("item", "period")

KINDS = {
    "close road": ChangeKind(
        "The road between place and to, both ways. A blank to closes all of a place's roads.",
        _STOPS,
        _STOPS,
        ("place",),
    ),
    "close lane": ChangeKind(
        "The lane from place to to.",
        ("supply", "warehouses"),
        ("warehouses", "centres"),
        ("place", "to"),
        ("item",),
    ),
    "close centre": ChangeKind("It cannot open, and its stock is lost.", ("centres",), needs=("place",)),
    "close warehouse": ChangeKind(
        "It holds nothing, and its stock is lost.", ("warehouses",), needs=("place",)
    ),
    "lose supplier": ChangeKind("It sells nothing.", ("supply",), needs=("place",), narrows=_WHEN),
    "scale demand": ChangeKind(
        "Multiplies demand by amount, at one site or all.", ("sites",), needs=("amount",), narrows=_WHEN
    ),
    "scale prices": ChangeKind(
        "Multiplies prices by amount, of one supplier or all.", ("supply",), needs=("amount",), narrows=_WHEN
    ),
    "scale supply": ChangeKind(
        "Multiplies what can be bought by amount.", ("supply",), needs=("amount",), narrows=_WHEN
    ),
    "add vehicles": ChangeKind(
        "Adds amount to the count of the kind in vehicle.", needs=("vehicle", "amount")
    ),
    "lose vehicles": ChangeKind(
        "Takes amount off the count of the kind in vehicle. A blank amount loses them all.",
        needs=("vehicle",),
        narrows=("amount",),
    ),
    "split factors": ChangeKind(
        "Turns each factor into amount independent ones, which share its share.", needs=("amount",)
    ),
}

"""Turn restrictions: which segments each one joins, and a graph in which no path breaks one.

A directed segment is its number, or the complement (~number) where it is driven from head to tail.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pelln_pipeline.arrays import Ints
from pelln_pipeline.roadmap.tags import restriction

Arcs = tuple[int, ...]
# Only a restriction makes a U-turn worth while. Forbidding them everywhere would triple the graph, so they are
# forbidden for this many junctions after one, by when a way round the block is usually shorter.
_ARCS_WITHOUT_U_TURN = 3


class Relation(NamedTuple):
    rules: tuple[str, str]  # for a light and a heavy vehicle, as `tags.restriction` gives them
    origins: list[int]  # ways, by their ids in the file
    via_node: int | None
    via_ways: list[int]
    ends: list[int]


class Line(NamedTuple):
    """A way, with the ids that the file gives its first and last node."""

    first_node: int
    last_node: int
    segments: range

    def leaving(self, node: int) -> list[int]:
        """Its directed segments from that node on. Empty unless it ends there."""
        if node == self.first_node:
            return list(self.segments)
        return [~segment for segment in reversed(self.segments)] if node == self.last_node else []


def read_relation(found: Any) -> Relation:
    tags = dict(found.tags)

    def members(kind: str, role: str) -> list[int]:
        return [member.ref for member in found.members if (member.type, member.role) == (kind, role)]

    rules = restriction(tags, is_heavy=False), restriction(tags, is_heavy=True)
    via = next(iter(members("n", "via")), None)
    return Relation(rules, members("w", "from"), via, members("w", "via"), members("w", "to"))


def turn_paths(relation: Relation, lines: Mapping[int, Line]) -> Iterable[list[int]]:
    """The directed segments from the last before the turn to the first after it. None if the ways do not meet."""
    if not all(way in lines for way in relation.via_ways):
        return
    for origin in filter(None, map(lines.get, relation.origins)):
        for node in {origin.first_node, origin.last_node}:
            if not relation.via_ways and node != relation.via_node:
                continue
            parts = [[~origin.leaving(node)[0]]]
            for line in (lines[way] for way in relation.via_ways):
                parts.append(line.leaving(node))
                node = line.last_node if node == line.first_node else line.first_node
            for end in filter(None, map(lines.get, relation.ends)):
                if all(parts) and (onward := end.leaving(node)):
                    yield [segment for part in parts for segment in part] + onward[:1]


def restricted(
    start: Ints, end: Ints, runs: Ints, size: int, turns: Sequence[tuple[bool, Arcs]]
) -> tuple[Ints, Ints, Ints, Ints]:
    """Arcs on which no forbidden sequence can be driven. A turn is whether it is the only one allowed, and its arcs.

    `runs` holds, for an arc and its reverse, a number and its complement.
    Each beginning of a forbidden sequence leads to a vertex of its own, as in the Aho-Corasick automaton.
    Gives each arc's start, its end and the arc that it copies; and for each vertex, the one that it copies.
    """
    order = np.argsort(start, kind="stable")
    bounds = np.searchsorted(start[order], np.arange(size + 1))

    def after(arc: int) -> list[int]:
        return list(order[bounds[end[arc]] : bounds[end[arc] + 1]].tolist())

    forbidden = {arcs for is_only, arcs in turns if not is_only}
    allowed = {arcs for is_only, arcs in turns if is_only}
    forbidden |= {(*arcs[:-1], other) for arcs in allowed for other in after(arcs[-2])} - allowed
    near = {arcs[0] for arcs in forbidden}
    for _ in range(_ARCS_WITHOUT_U_TURN):
        near |= {other for arc in near for other in after(arc)}
    ways_on = ((arc, after(arc)) for arc in near)  # At a dead end there is no other way than back.
    forbidden |= {
        (arc, back) for arc, own in ways_on if len(own) > 1 for back in own if runs[back] == ~runs[arc]
    }
    beginnings = sorted({arcs[:length] for arcs in forbidden for length in range(1, len(arcs))})
    vertex = {arcs: size + number for number, arcs in enumerate(beginnings)}
    leads_to, copies = end.copy(), []
    for arcs in beginnings:
        if len(arcs) == 1:
            leads_to[arcs[0]] = vertex[arcs]
        for arc in after(arcs[-1]):
            endings = [(*arcs[skipped:], arc) for skipped in range(len(arcs) + 1)]
            if forbidden.isdisjoint(endings):
                copies.append(
                    (vertex[arcs], next((vertex[one] for one in endings if one in vertex), end[arc]), arc)
                )
    added = np.array(copies, np.int64).reshape(-1, 3).T
    originals = np.array([end[arcs[-1]] for arcs in beginnings], np.int64)
    return (
        np.concatenate([start, added[0]]),
        np.concatenate([leads_to, added[1]]),
        np.concatenate([np.arange(len(start)), added[2]]),
        np.concatenate([np.arange(size), originals]),
    )

"""Forms to print and hand out. Each starts on a new page, and one that runs over repeats its head."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Literal, NamedTuple

from pelln_pipeline.report.book import (
    LINE_HEIGHT,
    Book,
    is_landscape,
    page_height,
    row_parts,
    text_height,
    title_height,
)
from pelln_pipeline.report.papers.language import Language

SIGNING_HEIGHT = 24  # points: room for a signature
_MOST_PAGES = 1000  # Excel keeps 1,023 page breaks on a sheet
_PAGE_FILL = 0.93  # Excel and LibreOffice round the scale down and measure fonts differently
# Each but the first names a format of `Book`, and a class in the app's sheets.css.
Style = Literal["", "title", "heading", "caption", "wrapped", "warning", "total", "to_sign"]


class Line(NamedTuple):
    """A cell for each column, or one text across all. It grows beyond `height` to hold its text."""

    cells: str | Sequence[str | float]
    style: Style = ""
    height: int = LINE_HEIGHT


@dataclass(frozen=True)
class Form:
    title: str
    subtitle: str
    blocks: list[list[Line]]  # each is kept on one page, if any page can hold it
    signatories: tuple[str, ...]

    def lines_to_sign(self, language: Language) -> list[str]:
        _, blanks = language.gettext, {"name": "_" * 22, "signature": "_" * 20, "date": "_" * 10}
        return [
            _("{who}: {name}   Signature: {signature}   Date: {date}", who=who, **blanks)
            for who in self.signatories
        ]


class Pack(NamedTuple):
    """Forms with the same columns."""

    name: str
    columns: Sequence[tuple[str, int]]  # headings and widths
    forms: Iterable[Form]

    @property
    def is_wide(self) -> bool:
        return is_landscape([width for _, width in self.columns])


def write_forms(book: Book, language: Language, packs: Iterable[Pack]) -> None:
    for pack in packs:
        _write(book, language, *pack)


def _write(
    book: Book, language: Language, name: str, columns: Sequence[tuple[str, int]], forms: Iterable[Form]
) -> None:
    """Forms that one sheet cannot hold go on to `name (2)`."""
    widths = [width for _, width in columns]
    heading = _fitted(Line([text for text, _ in columns], "heading"), widths)
    pages = (page for form in forms for page in _pages(language, form, heading, widths))
    part, page_of = 1, language.gettext("Page {page} of {pages}", page="&P", pages="&N")
    while some := list(islice(pages, _MOST_PAGES)):
        sheet, row, breaks = book.sheet(name if part == 1 else f"{name} ({part})", widths, page_of), 0, []
        for page in some:
            for cells, named, height in page:
                style = getattr(book, named) if named else None
                if isinstance(cells, str):
                    row = book.across(sheet, row, range(len(widths)), cells, style, height)
                else:
                    sheet.set_row(row, height)
                    written = (cell if isinstance(cell, str) else language.cell(cell) for cell in cells)
                    row = book.row(sheet, row, written, style)
            breaks.append(row := row + 1)
        sheet.set_h_pagebreaks(breaks[:-1])
        part += 1


def _pages(
    language: Language, form: Form, heading: list[Line], widths: Sequence[int]
) -> Iterator[list[Line]]:
    _ = language.gettext
    continued = _("{title} (continued)", title=form.title)
    title = Line(form.title, "title", title_height(continued, sum(widths)))
    head = [title, *_fitted(Line(form.subtitle, "wrapped"), widths), *heading]
    foot = [Line(text, "to_sign", SIGNING_HEIGHT + 6) for text in form.lines_to_sign(language)]
    room = _PAGE_FILL * page_height(widths) - _height([*head, *foot]) - LINE_HEIGHT
    body: list[Line] = []
    left = room
    for block in form.blocks:
        lines = [part for line in block for part in _fitted(line, widths)]
        for together in [lines] if _height(lines) <= room else [[line] for line in lines]:
            if body and _height(together) > left:
                yield [*head, *body, *foot]
                head[0], body, left = title._replace(cells=continued), [], room
            body += together
            left -= _height(together)
    yield [*head, *body, *foot]


def _fitted(line: Line, widths: Sequence[int]) -> list[Line]:
    """As high as its text needs. What is too much for one row of Excel goes on in the next."""
    cells, widths = ([line.cells], [sum(widths)]) if isinstance(line.cells, str) else (line.cells, widths)
    pairs = zip(cells, widths, strict=True)
    parts = (row_parts(cell, width) if cell and isinstance(cell, str) else [cell] for cell, width in pairs)
    lines = []
    for row in zip_longest(*parts, fillvalue=""):
        pairs = zip(row, widths, strict=True)
        needed = (text_height(cell, width) for cell, width in pairs if cell and isinstance(cell, str))
        lines.append(
            Line(str(row[0]) if isinstance(line.cells, str) else row, line.style, max([line.height, *needed]))
        )
    return lines


def _height(lines: Iterable[Line]) -> int:
    return sum(line.height for line in lines)

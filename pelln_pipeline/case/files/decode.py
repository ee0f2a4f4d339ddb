"""From the bytes of a case's files to their text."""

import codecs
import re
from collections.abc import Mapping
from functools import cached_property

from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.messages.message import Message, message

_SAVE_AS = 'Save it as "CSV UTF-8".'
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874, 932, 949)),
    "gb18030",
    "big5hkscs",
)
_CELL_BREAK = r'[,;\t\r\n"]'
_WESTERN_ODDS = 2
_SAMPLE = 500_000  # bytes of each file


class Decoder:
    """All of a case's files that are not Unicode get one code page, so that a name is the same in each."""

    def __init__(self, contents: Mapping[str, bytes], encoding: str = "") -> None:
        self._encoding = encoding
        self._contents = contents
        self._unicode = {table: _as_unicode(content) for table, content in contents.items()}
        self._legacy = [table for table, text in self._unicode.items() if text is None]
        self.notices: list[Message] = []

    def text(self, table: str) -> str:
        content, text = self._contents[table], self._unicode[table]
        if text is None:
            _refuse_mixture(content, table)
            try:
                text = content.decode(self._code_page)
            except UnicodeDecodeError as error:
                if self._encoding:
                    cause = f"The file is not in {self._encoding}, which the setting encoding names."
                    row = content.count(b"\n", 0, error.start) + 1
                    raise CaseError(
                        [Fault(table, cause, "Correct the setting, or set it to auto.", row)]
                    ) from None
                raise _damaged(table, content, error.start) from None
        if "\0" in text:
            row = text.count("\n", 0, text.index("\0")) + 1
            raise CaseError([Fault(table, "The file holds bytes that are not text.", _SAVE_AS, row=row)])
        return text

    @cached_property
    def _code_page(self) -> str:
        """The one that gives names which the Unicode files have too, or else the likeliest."""
        if self._encoding:
            return self._encoding
        import chardet

        cells = {
            cell.strip()
            for table in self._legacy
            for cell in re.split(_CELL_BREAK.encode(), self._contents[table][:_SAMPLE])
            if not cell.isascii()
        }
        known = {
            cell.strip()
            for text in self._unicode.values()
            for cell in re.split(_CELL_BREAK, (text or "")[:_SAMPLE])
        }
        agreeing = {
            page: sum(cell.decode(page, "replace") in known for cell in cells) for page in _CODE_PAGES
        }
        sample = b" ".join(sorted(cells))
        # Real Big5 text soon leaves the range of GB2312, but a few names in GB2312 can pass for Big5.
        pages = _CODE_PAGES if "\ufffd" in sample.decode("gb2312", "replace") else _CODE_PAGES[:-1]
        guesses = chardet.detect_all(sample, ignore_threshold=True, include_encodings=pages)
        # A few accented names say little about the Latin code pages, of which the Western one is the commonest.
        likeliest = max(
            guesses,
            key=lambda guess: (
                guess["confidence"] * (_WESTERN_ODDS if "1252" in str(guess["encoding"]) else 1)
            ),
        )["encoding"]
        likeliest = "cp1254" if _is_turkish(sample) else likeliest
        page = max(agreeing, key=agreeing.__getitem__) if any(agreeing.values()) else likeliest or "cp1252"
        example = min(cells, default=b"").decode(page, "replace")[:40]
        self.notices.append(message("code_page_guessed", files=self._legacy, page=page, example=example))
        return page


def is_encoding(name: str) -> bool:
    """Whether CSV text can be in it."""
    try:
        return b"a,\\1".decode(name) == "a,\\1" and codecs.lookup(name).name not in ("idna", "punycode")
    except (LookupError, ValueError):
        return False


def _is_turkish(sample: bytes) -> bool:
    """Its code page differs from the Western one only in ğ, ı and ş, which are Icelandic letters there."""
    text = sample.decode("cp1254", "replace")
    letters = {letter for letter in text if letter.isalpha() and not letter.isascii()}
    # One byte is the dotless i and the Czech ý, which seldom stands anywhere but at the end of a word.
    is_marked = re.search(r"[ğşĞŞİ]|ı[a-z]", text) or {"ı", "ç"} <= letters
    return bool(is_marked and re.search("[a-z]", text, re.IGNORECASE | re.ASCII)) and letters <= set(
        "çğıöşüâîûÇĞİÖŞÜÂÎÛ"
    )


def _as_unicode(content: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    even, odd = (content[start:200:2].count(0) for start in (0, 1))
    if encoding is None and max(even, odd) > len(content[:200]) / 8:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        return None


def _refuse_mixture(content: bytes, table: str) -> None:
    """Unicode with a few foreign bytes would be garbled by any code page."""
    text = content.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    cells = {cell for cell in re.split(_CELL_BREAK, text[:_SAMPLE]) if not cell.isascii()}
    mostly_sound = sound >= 3 * broken or (sound > broken and any("\ufffd" not in cell for cell in cells))
    if mostly_sound or b"\0" in content or content.startswith(tuple(mark for mark, _ in _MARKS)):
        raise _damaged(table, content, len(text[: text.find("\ufffd")].encode()))


def _damaged(table: str, content: bytes, position: int) -> CaseError:
    cause = "The file is not text in one encoding: it mixes several, or is cut short."
    return CaseError([Fault(table, cause, _SAVE_AS, row=content.count(b"\n", 0, position) + 1)])

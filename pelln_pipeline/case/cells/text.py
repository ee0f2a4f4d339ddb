"""Names and digits, free of what cannot be seen."""

import re
import unicodedata
from collections.abc import Callable

import pandas as pd

DASHES = ("-", "--", "–", "—", "−", "_")
# An invisible separator. It follows a workbook's number such as 1.234, whose point is certainly a decimal one.
EXACT = "\u2063"
# It parts a workbook's number from the words that its format shows after it.
SHOWN_UNIT = "\u2064"

_COLOUR_CODE = r"(?:\x1b|_x001[Bb]_)\[[0-9;]*[A-Za-z]"  # as copied from a terminal
_SPACES = " \t\r\n\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
_UNSEEN = re.compile("[\x00-\x08\x0e-\x1f\x7f\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff\u061c]")
_PUNCTUATION = str.maketrans("．，％／－＋−٪٬’'،", ".,%/-+-%   ,")


def trimmed(cells: pd.Series) -> pd.Series:
    return cells.str.replace(_COLOUR_CODE, "", regex=True).str.strip(_SPACES)


def by_value(cells: pd.Series, change: Callable[[str], str], among: str) -> pd.Series:
    """Change the cells that hold this pattern, each distinct one once."""
    odd = cells.str.contains(among)
    if not odd.any():
        return cells
    return cells.mask(odd, cells[odd].map({text: change(text) for text in cells[odd].unique()}))


def names(cells: pd.Series) -> pd.Series:
    """An accent may be stored as one character or two, and a space may be unbreakable. The name is the same."""
    return by_value(cells, _name, "[^ -~]|  ")


def unaccented(text: str) -> str:
    """In small letters too."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold()


def ascii_digits(cells: pd.Series) -> pd.Series:
    return by_value(cells, _digits, "[^ -&(-~]")


def _name(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", _UNSEEN.sub("", text)).split())


def _digits(text: str) -> str:
    text = "".join(str(unicodedata.decimal(character, character)) for character in text)
    if "٫" in text:  # The Arabic decimal separator is as certain as a workbook's.
        text = re.sub(r"(٫\d{3})\b", rf"\1{EXACT}", text).replace("٫", ".")
    return _name(text.replace(EXACT, "0")).translate(_PUNCTUATION)

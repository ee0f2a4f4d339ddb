"""The words, numbers, dates and times of the language in which the papers are printed.

`translations/` has a gettext catalogue for each language but English. Its texts have the fields of `str.format`.
"""

import datetime
import gettext
import io
from collections.abc import Iterable
from functools import cache
from importlib import resources

from babel import dates, lists, numbers
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po

from pelln_pipeline.report.book import Numeral
from pelln_pipeline.wording import DAY_MINUTES, time_of_day

_SOURCE = "en"


class Language:
    def __init__(self, code: str) -> None:
        self._code, self._translations = code, _translations(code)

    def gettext(self, text: str, /, **fields: object) -> str:
        return self._translations.gettext(text).format(**fields)

    def ngettext(self, singular: str, plural: str, count: int, /, **fields: object) -> str:
        """With the field `count`."""
        return self._translations.ngettext(singular, plural, count).format(count=self.number(count), **fields)

    def number(self, value: float, pattern: str = "#,##0") -> str:
        return str(numbers.format_decimal(value, pattern, locale=self._code))

    def cell(self, value: float) -> str | float:
        """A figure in a table."""
        return value if self._code == _SOURCE else Numeral(self.number(value, "#,##0.##"))

    def date(self, date: datetime.date) -> str:
        # Translators: a pattern of Unicode's CLDR.
        return str(dates.format_date(date, self.gettext("EEE y-MM-dd"), locale=self._code))

    def time(self, minutes_after_midnight: float) -> str:
        days, minute = divmod(int(minutes_after_midnight + 0.5), DAY_MINUTES)
        time = time_of_day(minute)
        return (
            self.ngettext("{time} (+{count} day)", "{time} (+{count} days)", days, time=time)
            if days
            else time
        )

    def listing(self, names: Iterable[str]) -> str:
        return str(lists.format_list(list(names), locale="en_GB" if self._code == _SOURCE else self._code))


@cache
def _translations(code: str) -> gettext.NullTranslations:
    if code == _SOURCE:
        return gettext.NullTranslations()
    compiled = io.BytesIO()
    with resources.files(__package__).joinpath("translations", f"{code}.po").open("rb") as file:
        write_mo(compiled, read_po(file, abort_invalid=True))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))

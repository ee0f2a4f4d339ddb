"""CSV files that are safe to open in a spreadsheet."""

import pandas as pd

_FORMULA = r"^(\s*[=+\-@]|[\t\r])"


def csv_text(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe.

    The byte-order mark makes Excel read the file as UTF-8.
    """
    safe = {
        name: column.str.replace(_FORMULA, r"'\1", regex=True)
        for name, column in table.items()
        if pd.api.types.is_string_dtype(column) and len(column)
    }
    return "\ufeff" + str(table.assign(**safe).to_csv(index=False, float_format="%.15g", lineterminator="\n"))

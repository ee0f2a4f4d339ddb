"""Tables as Arrow holds them."""

import pandas as pd
import pyarrow as pa


def to_arrow(table: pd.DataFrame) -> pa.Table:
    """Without the index, and without pandas' metadata, which takes longer to write than a small table does."""
    return pa.table(
        [pa.array(column, from_pandas=True) for _, column in table.items()], names=list(table.columns)
    )

"""Tables as Arrow holds them."""

import numpy as np
import pandas as pd
import pyarrow as pa


def to_arrow(table: pd.DataFrame) -> pa.Table:
    """Without the index, and without pandas' metadata, which takes longer to write than a small table does."""
    # Arrow takes a column's own array several times faster than the Series around it.
    columns = (
        column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array
        for _, column in table.items()
    )
    return pa.table([pa.array(column, from_pandas=True) for column in columns], names=list(table.columns))

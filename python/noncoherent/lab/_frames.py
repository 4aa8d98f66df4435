"""Results as pandas tables. Nothing else needs pandas."""

from collections.abc import Mapping, Sequence
from typing import Any


def data_frame(rows: Sequence[Mapping[str, Any]]) -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("to_dataframe needs pandas, which is not installed") from None
    return pandas.DataFrame(rows)

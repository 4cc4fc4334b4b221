"""Stata and Parquet files, whose columns have names and types of their own."""

import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import DataError
from ..allowance import Allowance, check_size
from ..sheet import Cell, Row, Sheet, filled_rows
from .libraries import cell_of, through_library

_PARQUET_SLACK = 5  # eight bytes a number, and its own bookkeeping, make Parquet larger than text


def is_stata(content: bytes) -> bool:
    # Until Stata 12: the format's number, the byte order, and a one.
    return content.startswith(b"<stata_dta>") or bool(re.match(rb"[\x66-\x73][\x01\x02]\x01", content))


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1") and b"\0" in content[:200]


def read_stata(name: str, content: bytes, allowance: Allowance) -> Sheet:
    with through_library(name, "a Stata file"), pd.read_stata(io.BytesIO(content), iterator=True) as reader:
        labels = reader.variable_labels()
        allowance.check(name, 0, len(labels))
        most = min(allowance.rows, allowance.cells // len(labels))
        frame = reader.read(most + 1)  # pyright: ignore[reportAttributeAccessIssue]
        return replace(_sheet(name, frame, allowance), labels=labels)


def read_parquet(name: str, content: bytes, allowance: Allowance) -> Sheet:
    import pyarrow.parquet
    import pyarrow.types

    with through_library(name, "a Parquet file"):
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        about, fields = file.metadata, file.schema_arrow
        groups = [about.row_group(group) for group in range(about.num_row_groups)]
        allowance.check(name, sum(group.num_rows for group in groups), about.num_columns)
        size = sum(group.total_byte_size for group in groups)
        check_size(f"{name}, unpacked,", size, _PARQUET_SLACK * allowance.file_bytes)
        if nested := [field.name for field in fields if pyarrow.types.is_nested(field.type)]:
            raise DataError(f"{name}: column {nested[0]} holds lists or records. Save the table without it.")
        # As a dictionary, a text is held once however many rows have it.
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content), read_dictionary=fields.names)
        frame = file.read(use_threads=False).to_pandas(use_threads=False)
        counts_rows = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
        return _sheet(name, frame if counts_rows else frame.reset_index(), allowance)


def _sheet(name: str, frame: pd.DataFrame, allowance: Allowance) -> Sheet:
    allowance.check(name, *frame.shape)
    header = [cell_of(" ".join(map(str, each)) if isinstance(each, tuple) else str(each)) for each in frame]
    columns = [_cells(column) for _, column in frame.items()]
    rows = (Row(number, list(cells)) for number, cells in enumerate(zip(*columns, strict=True), 1))
    return Sheet(name, [Row(0, header), *filled_rows(rows, name, allowance)])


def _cells(column: pd.Series) -> list[Cell]:
    codes, values = pd.factorize(column)
    if column.dtype == np.float32:  # through its shortest digits, or 97.2 would become 97.19999695
        values = np.asarray(values).astype(str).astype(float)
    cells = [*map(cell_of, values.tolist()), ""]  # a missing value has the code -1
    return [cells[code] for code in codes.tolist()]

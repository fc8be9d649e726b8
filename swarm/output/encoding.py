"""A segment's tables as the bytes of Parquet files."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from environment.compute.kernels import Array


def encoded(segment: int, tables: Mapping[str, pa.Table | Mapping[str, Array]]) -> dict[str, pa.Buffer]:
    """Return each dataset's file, given its table or columns. After the first segment, one with no rows has none."""
    parts = {}
    for name, columns in tables.items():
        table = columns if isinstance(columns, pa.Table) else _without_nulls(columns)
        if len(table) or segment == 0:
            stream = pa.BufferOutputStream()
            coded = [field.name for field in table.schema if pa.types.is_dictionary(field.type)]
            pq.write_table(
                table,
                stream,
                compression="none" if name == "states" else "snappy",  # Full-precision floats do not shrink.
                use_dictionary=coded or False,
                store_schema=not coded,  # so that such a column is read as plain text
                write_statistics=["time_s"],
            )
            parts[name] = stream.getvalue()
    return parts


def _without_nulls(columns: Mapping[str, Array]) -> pa.Table:
    """Return a table whose schema says that it has no nulls, which halves the time to write it."""
    arrays = [_as_arrow(values) for values in columns.values()]
    fields = [pa.field(name, array.type, False) for name, array in zip(columns, arrays, strict=True)]
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields))


def _as_arrow(values: Array | pa.Array) -> pa.Array:
    """Return a column for Arrow, which shares the memory of contiguous numbers."""
    if isinstance(values, pa.Array):
        return values
    data = np.packbits(values, bitorder="little") if values.dtype == bool else np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(data)])

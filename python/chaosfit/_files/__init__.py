"""Reading files as people save them, and writing files without harm."""

from ._read import read_table
from ._runs import Runs, paired_runs, result_columns, table_runs
from ._table import Table
from ._write import (
    check_table,
    check_writable,
    csv_bytes,
    csv_text,
    is_writable,
    safe_names,
    write_bytes,
    write_csv,
    write_matrix,
    write_text,
)

__all__ = [
    "Runs",
    "Table",
    "check_table",
    "check_writable",
    "csv_bytes",
    "csv_text",
    "is_writable",
    "paired_runs",
    "read_table",
    "result_columns",
    "safe_names",
    "table_runs",
    "write_bytes",
    "write_csv",
    "write_matrix",
    "write_text",
]

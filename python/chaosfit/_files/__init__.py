"""Reading files as people save them, and writing files without harm."""

from .chosen import Chosen, chosen_inputs
from .coordinates import coordinates_of
from .export import check_table, csv_bytes, csv_text, write_csv, write_matrix
from .gradients import gradients_of
from .read import read_table
from .runs import Runs, paired_runs, result_columns, table_runs
from .table import Table
from .write import check_writable, is_writable, safe_names, write_bytes, write_text

__all__ = [
    "Chosen",
    "Runs",
    "Table",
    "check_table",
    "check_writable",
    "chosen_inputs",
    "coordinates_of",
    "csv_bytes",
    "csv_text",
    "gradients_of",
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

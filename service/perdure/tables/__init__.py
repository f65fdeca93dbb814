"""Tables as labs save them: file, grid, headings, roles, and then a job's columns."""

from perdure.tables.options import TableOptions
from perdure.tables.reader import read_table
from perdure.tables.reading import Reading

__all__ = ["Reading", "TableOptions", "read_table"]

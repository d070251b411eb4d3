"""A file to a DataFrame: file → rows of fields → header → named columns → typed columns."""

from fact2k.files.table import read_table

__all__ = ["read_table"]

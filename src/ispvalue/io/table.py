"""Former import path."""

from ispvalue.io.reading import listed
from ispvalue.io.text.tables import Table, clean_name, open_table, refuse_repeats

__all__ = ["Table", "clean_name", "listed", "open_table", "refuse_repeats"]

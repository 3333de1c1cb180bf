"""Former import path."""

from ispvalue.io.reading import ReadOptions
from ispvalue.io.text.cells import Row, is_array, load_array, magic, read_rows

__all__ = ["ReadOptions", "Row", "is_array", "load_array", "magic", "read_rows"]

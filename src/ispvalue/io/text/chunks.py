"""Split many lines of text into cells at once."""

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ispvalue.io.text.blocks import by_rows


def _split(content: bytes, separator: str, width: int) -> pa.Array | None:
    """What lies between the separators, if quotation marks only enclose whole, plain cells."""
    codes = np.frombuffer(content, np.uint8)
    is_last = codes == ord("\n")
    is_end = is_last | (codes == ord(separator))
    ends = np.flatnonzero(is_end)
    if (
        ends.size != width * np.count_nonzero(is_last)
        or not is_last[ends[width - 1 :: width]].all()
    ):
        return None
    offsets = np.zeros(ends.size + 1, np.int32)
    offsets[1:] = ends
    offsets[1:] -= np.arange(ends.size, dtype=np.int32)  # the separators are taken out
    if b'"' in content:
        opening, closing = np.flatnonzero(codes == ord('"')).reshape(-1, 2).T
        quoted = np.searchsorted(ends, opening)
        if not (is_end[opening - 1].all() and (ends[quoted] == closing + 1).all()):
            return None
        offsets[1:] -= 2 * np.bincount(quoted, minlength=ends.size).cumsum()
    text = content.translate(None, f'{separator}\n"'.encode())
    return pa.StringArray.from_buffers(ends.size, pa.py_buffer(offsets), pa.py_buffer(text))


def parse_chunk(chunk: str, separator: str, width: int) -> pa.Array | None:
    """Its cells, if each line is one full row, on which Arrow and Python's csv module agree."""
    chunk = chunk.replace("\r\n", "\n") if "\r" in chunk else chunk
    irregular = ["\0", "\r", f'{separator} "'] + ["\t", "  ", "\n ", " \n"] * (separator == " ")
    if chunk[0] == " " or any(each[-1] in chunk and each in chunk for each in irregular):
        return None
    content = (chunk if chunk.endswith("\n") else chunk + "\n").encode()
    if not separator.isascii():
        return None
    if (cells := _split(content, separator, width)) or '"' not in chunk:
        return cells
    titles = list(map(str, range(width)))
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(content),
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=len(content) + 1, column_names=titles
            ),
            pyarrow.csv.ParseOptions(delimiter=separator),
            pyarrow.csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(titles, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    return by_rows(table.columns) if table.num_rows == chunk.count("\n", 0, -1) + 1 else None

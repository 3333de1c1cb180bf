"""The Mutation Annotation Format: a line for each variant, read as genes by tumours."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ispvalue.core.errors import InputError
from ispvalue.io.binary import BinaryWishes
from ispvalue.io.columns import Columns
from ispvalue.io.long import FEATURES, SAMPLES, Keys, named_lines, without_ignored
from ispvalue.io.presences import Presences
from ispvalue.io.reading import ReadOptions, counted, listed
from ispvalue.io.text.cells import first_rows
from ispvalue.io.text.loading import read_sheet
from ispvalue.roles.titles import plain

_GENE, _TUMOUR, _CLASS = "Hugo_Symbol", "Tumor_Sample_Barcode", "Variant_Classification"
_NO_GENE = "Unknown"  # the format's symbol outside genes
_HEAD = 200  # lines in which the header is looked for, below any comments
# The classes that maftools counts by default, and the others of the format and of Oncotator.
_NON_SYNONYMOUS = (
    *("Missense_Mutation", "Nonsense_Mutation", "Nonstop_Mutation", "Splice_Site"),
    *("Frame_Shift_Del", "Frame_Shift_Ins", "In_Frame_Del", "In_Frame_Ins"),
    "Translation_Start_Site",
)
_OTHERS = (
    *("Silent", "Intron", "IGR", "RNA", "lincRNA", "3'UTR", "5'UTR", "3'Flank", "5'Flank"),
    *("Splice_Region", "Targeted_Region"),
)


def _header_line(path: Path, options: ReadOptions) -> int | None:
    for line, cells in first_rows(path, options, _HEAD):
        if {plain(_GENE), plain(_TUMOUR)} <= set(map(plain, cells)):
            return line
        if len(cells) > 1 and not cells[0].startswith("#") and line > 5:
            break
    return None


def is_maf(path: Path, options: ReadOptions) -> bool:
    try:
        return _header_line(path, options) is not None
    except InputError:  # another reader may know the file, and otherwise says what is wrong
        return False


def _titled(table: Columns, title: str) -> list[int]:
    return [place for place, name in enumerate(table.names) if plain(name) == plain(title)]


def _counts(table: Columns, classes: Sequence[str], options: ReadOptions) -> np.ndarray:
    """By line: whether its class is among `classes`, or without them non-synonymous."""
    path, places = table.path, _titled(table, _CLASS)
    if not places:
        if classes:
            raise InputError(f"{path} has no column {_CLASS!r}, so leave out --variant-class")
        options.reading.say(path, f"it has no column {_CLASS!r}, so every line counts.", True)
        return np.ones(table.rows.size, bool)
    names, codes, _ = table.levels(places[0])
    found, wanted = set(map(plain, names)), set(map(plain, classes or _NON_SYNONYMOUS))
    known = set(map(plain, _NON_SYNONYMOUS + _OTHERS))
    unheard = [name for name in classes if plain(name) not in found | known]
    if unheard or not found & wanted:
        lacks = listed(unheard or classes) or "a non-synonymous class"
        raise InputError(
            f"{path} has no variant of {lacks}, but {listed(names, 20)}: name each class that "
            "counts with --variant-class"
        )
    is_wanted = np.array([plain(name) in wanted for name in names])
    sizes = Counter(dict(zip(names, np.bincount(codes).tolist(), strict=True))).most_common()
    for verb, counts in (("counted", True), ("did not count", False)):
        chosen = {name: size for name, size in sizes if (plain(name) in wanted) == counts}
        if each := ", ".join(f"{name or 'no class'} {size:,}" for name, size in chosen.items()):
            options.reading.say(path, f"{verb} {counted(sum(chosen.values()), 'variant')}: {each}.")
    if not classes and (strange := [name for name in names if plain(name) not in known]):
        sentence = (
            f"{listed(strange)} may be non-synonymous, but did not count. To choose, name every "
            "class that counts with --variant-class."
        )
        options.reading.say(path, sentence, warning=True)
    return is_wanted[codes]


def read_maf(
    path: Path, options: ReadOptions, wishes: BinaryWishes, classes: Sequence[str]
) -> Presences:
    """A tumour without a variant that counts keeps its column. Such a gene has no row."""
    if wishes.value_column:
        raise InputError(f"{path} is a MAF file, with no --value-column: see --where")
    sheet = read_sheet(path, options, lambda rows: 0, _header_line(path, options) or 1)
    table = Columns.of(sheet, has_header=True)
    keys = Keys(
        table.choose(FEATURES, wishes.feature_column, _titled(table, _GENE)),
        table.choose(SAMPLES, wishes.sample_column, _titled(table, _TUMOUR)),
    )
    genes, tumours = (table.names[place] for place in (keys.feature, keys.sample))
    options.reading.say(path, f"a MAF file, with genes in {genes!r} and tumours in {tumours!r}.")
    names, codes, _ = table.levels(keys.feature)
    table = table.only(np.array([name != genes for name in names])[codes])  # of joined files
    table = without_ignored(named_lines(table.where(wishes.where), keys), keys)
    counts, (names, codes, _) = _counts(table, classes, options), table.levels(keys.feature)
    if _NO_GENE in names and not options.keeps(_NO_GENE):
        options.reading.leave_out(path, "name", [_NO_GENE], "it stands for no gene")
        counts &= codes != names.index(_NO_GENE)
    found = Presences.of(table.levels(keys.feature), table.levels(keys.sample), counts)
    rows = np.flatnonzero(np.diff(found.values.indptr))
    options.reading.say(
        path,
        f"{counted(rows.size, 'gene')} by {counted(len(found.columns), 'tumour')}. Several "
        "variants of one gene in one tumour count once.",
    )
    return Presences(found.values[rows], [found.rows[row] for row in rows], found.columns)

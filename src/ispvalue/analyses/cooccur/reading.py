"""Read the matrix and the strata, and choose the pairs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from ispvalue.analyses.cooccur.options import Settings
from ispvalue.analyses.reading import binary_wishes, read_options
from ispvalue.core.choices import DEFAULT_PAIR_RESAMPLES
from ispvalue.core.errors import InputError
from ispvalue.core.labels import label_codes
from ispvalue.io.formats.maf import is_maf, read_maf
from ispvalue.io.pairs import read_pairs
from ispvalue.io.presences import Presences, read_presences
from ispvalue.io.reading import Reading, ReadOptions, counted, listed
from ispvalue.io.strata import read_strata
from ispvalue.margins.pairs.choosing import Choice, choose_pairs, warn_if_long
from ispvalue.roles.titles import means


@dataclass(frozen=True)
class Data:
    matrix: sparse.csr_array
    rows: list[str]
    strata: np.ndarray  # by column, the place in `stratum_names`
    stratum_names: list[str]
    pairs: np.ndarray


def _presences(settings: Settings, options: ReadOptions) -> Presences:
    """With what is paired in the rows."""
    path, wishes, is_turned = settings.matrix, binary_wishes(settings), settings.between != "rows"
    if is_maf(path, options):
        found = read_maf(path, options, wishes, settings.variant_class or ())
    elif settings.variant_class:
        raise InputError(
            f"--variant-class is for MAF files, and {path} lacks their columns Hugo_Symbol and "
            "Tumor_Sample_Barcode. Select lines with --where."
        )
    else:
        nouns = ("samples", "features") if is_turned else ("features", "samples")
        found = read_presences(path, options, wishes, settings.presence, "rows", nouns)
        if not is_turned and means(found.corner, "sample", "site"):
            sentence = f"its rows are titled {found.corner!r}, yet are paired: see --between."
            options.reading.say(path, sentence, warning=True)
    return Presences(found.values.T.tocsr(), found.columns, found.rows) if is_turned else found


def _stratified(
    found: Presences, settings: Settings, options: ReadOptions
) -> tuple[sparse.csr_array, list[str]]:
    """The columns that have a stratum, and those strata."""
    if (settings.samples is None) != (settings.strata is None):
        raise InputError(
            "strata need both --samples, a table with a line for each sample, and --strata, the "
            "title of its column that holds them"
        )
    if settings.samples is None or settings.strata is None:
        return found.values, [""] * len(found.columns)
    return read_strata(settings.samples, options, settings.strata, found, settings.matrix)


def read(settings: Settings, reading: Reading) -> Data:
    path, options = settings.matrix, read_options(settings, reading)
    found, beside = _presences(settings, options), options.beside(None)
    matrix, labels = _stratified(found, settings, beside)
    wanted = read_pairs(settings.pairs, beside, found.rows) if settings.pairs else None
    choice = Choice(settings.min_count, settings.top, ("--top", "--min-count"))
    try:
        pairs = choose_pairs(matrix, pd.Index(found.rows), choice, wanted)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    rows, sums = np.unique(pairs), np.diff(matrix.indptr)
    rows = rows[np.argsort(-sums[rows], kind="stable")]
    reading.say(
        path,
        f"{counted(len(pairs), 'pair')} to test, among {rows.size:,} of {len(found.rows):,} "
        f"({listed((found.rows[row] for row in rows), 6)}), with sums from {sums[rows[0]]:,} down "
        f"to {sums[rows[-1]]:,}. All {matrix.nnz:,} ones stay in the null.",
    )
    warn_if_long(matrix, pairs, DEFAULT_PAIR_RESAMPLES, choice.words)
    return Data(matrix, found.rows, *label_codes(labels), pairs)

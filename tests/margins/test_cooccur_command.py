"""`ispvalue cooccur`, as a user runs it."""

import gzip
import warnings

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from truth import ROOT, real_data

from ispvalue import cooccurrence_test, read_results
from ispvalue.analyses.cooccur import reading, sampling, summary
from ispvalue.analyses.cooccur.options import Settings
from ispvalue.cli.main import main
from ispvalue.core.chunks import Chunk
from ispvalue.core.errors import AnalysisWarning, InputError
from ispvalue.core.parallel import Workers, join_columns
from ispvalue.io.reading import Reading

MUTATIONS, TUMOURS = ROOT / "examples/mutations.csv", ROOT / "examples/tumours.csv"
WIDE = "gene,s1,s2,s3,s4\nA,1,1,0,0\nB,0,1,1,0\nC,1,0,1,1\n"
MAF = """#version 2.4
Hugo_Symbol\tCenter\tVariant_Classification\tTumor_Sample_Barcode
A\tx\tMissense_Mutation\ts1
A\tx\tNonsense_Mutation\ts1
B\tx\tSplice_Site\ts1
B\ty\tFrame_Shift_Del\ts2
C\tx\tSilent\ts3
Unknown\tx\tMissense_Mutation\ts2
"""


@pytest.fixture
def read(tmp_path):
    """The data and the account. Files are given by their contents."""

    def read(matrix, **settings):
        settings["matrix"], account = matrix, Reading()
        for name in settings.keys() & Settings.files():
            if isinstance(content := settings[name], str | bytes):
                settings[name] = tmp_path / name
                settings[name].write_bytes(
                    content.encode() if isinstance(content, str) else content
                )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AnalysisWarning)
            return reading.read(Settings("data", **settings), account), "\n".join(account.lines)

    return read


def rows_of(data):
    return dict(zip(data.rows, data.matrix.toarray().tolist(), strict=True))


def pairs_of(data):
    return [data.rows[first] + data.rows[second] for first, second in data.pairs]


def test_strata_remove_the_pair_that_subtypes_explain(tmp_path):
    def rejected(*flags):
        words = ["cooccur", MUTATIONS, "--top", 8, "--alpha", 0.001, "--out", tmp_path, *flags]
        result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        table = pd.read_csv(tmp_path / "results.csv").query("rejected")
        return {"".join(sorted(pair)) for pair in table.iloc[:, :2].to_numpy()}

    assert rejected("--no-report") == {"AB", "CD", "EF"}
    assert rejected("--samples", TUMOURS, "--strata", "subtype") == {"AB", "CD"}
    assert len(read_results(tmp_path / "results.h5")) == 28
    assert "2 strata of subtype" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("screen", [False, True])
def test_results_equal_the_librarys_whatever_the_chunks_and_threads(screen):
    settings = Settings(matrix=MUTATIONS, top=4, n_resamples=9, screen=screen)
    data = reading.read(settings, Reading())
    frame = pd.DataFrame(data.matrix.toarray(), data.rows)
    expected = cooccurrence_test(frame, top=4, n_resamples=9, screen=screen, rng=0, threads=1)
    for count, threads in ((2, 2), (7, 1)):
        chunks = [Chunk(index, count, Workers(threads)) for index in range(count)]
        samples = join_columns([sampling.sample(data, settings, chunk) for chunk in chunks])
        pd.testing.assert_frame_equal(summary.summarise(data, samples, settings).results, expected)


def test_either_side_of_any_layout_can_be_paired(read):
    long = "sample,gene\ns1,A\ns2,A\ns2,B\ns3,B\ns1,C\ns3,C\ns4,C\n"
    for table in (WIDE, long):
        assert rows_of(read(table)[0]) == {"A": [1, 1, 0, 0], "B": [0, 1, 1, 0], "C": [1, 0, 1, 1]}
        assert pairs_of(read(table, between="columns", min_count=2)[0]) == ["s1s2", "s1s3", "s2s3"]


def test_a_maf_file_counts_non_synonymous_variants_and_accounts_for_the_rest(read):
    joined = MAF + MAF.partition("\n")[2]
    for content in (MAF, gzip.compress(MAF.encode()), MAF.lower(), joined):
        data, said = read(content, ignore=["unknown"])
        assert data.matrix.toarray().tolist() == [[1, 0, 0], [1, 1, 0]]
        assert "did not count" in said
    data, said = read(MAF, variant_class=["Silent", "Splice_Site"])
    assert rows_of(data) == {"B": [1, 0, 0], "C": [0, 0, 1]}
    assert "counted 2 variants: Splice_Site 1, Silent 1" in said
    assert rows_of(read(MAF, where=["Center=x"])[0]) == {"A": [1, 0, 0], "B": [1, 0, 0]}
    assert "'stop_gained' may be non-synonymous" in read(MAF.replace("Silent", "stop_gained"))[1]


def test_a_public_maf_file(read):
    matrix = read(real_data("pairs/tcga_laml.maf.gz"), top=2)[0].matrix
    assert (*matrix.shape, matrix.nnz) == (1241, 193, 1695)
    assert np.count_nonzero(matrix.sum(axis=0)) == 192


@pytest.mark.parametrize(
    "pairs",
    [
        "C,A\nA,B\n",
        "gene1\tgene2\nC\tA\nA\tB\nB\tA\n",
        "why,first,second\nknown,C,A\nnew,A,B\n",
        "C A\nA B\nA Z\nB B\n",
    ],
)
def test_a_list_of_pairs(read, pairs):
    data, said = read(WIDE, pairs=pairs)
    assert pairs_of(data) == ["CA", "AB"]
    assert ("'Z'" in said) == ("Z" in pairs)


def test_strata_are_matched_by_name_and_samples_without_one_are_named(read):
    data, said = read(WIDE, samples="id,kind\ns3,y\ns9,x\ns1,y\ns2,x\n", strata="kind")
    assert [data.stratum_names[code] for code in data.strata] == ["y", "x", "y"]
    assert rows_of(data)["C"] == [1, 0, 1]
    assert "'s4'" in said
    assert "'s9'" in said


@pytest.mark.parametrize(
    ("matrix", "settings", "message"),
    [
        (WIDE, {"min_count": 3}, "largest row sums are 3, 2, 2.*--min-count"),
        (WIDE, {"strata": "kind"}, "need both --samples"),
        (WIDE, {"samples": "id,kind\nu,x\nv,y\n", "strata": "kind"}, "no column of .* names"),
        (WIDE, {"samples": "id,kind\ns1,x\ns2,x\n", "strata": "type"}, "no column 'type'"),
        (WIDE, {"samples": "id,kind\ns1,x\ns2,y\n", "strata": "kind"}, "nothing could move"),
        (WIDE, {"pairs": "A,B,C\nB,C,A\n"}, "exactly two columns"),
        (WIDE, {"pairs": "A,B\nC,\n"}, "line 2 has no two names"),
        (WIDE, {"pairs": "s1,s2\n"}, "--between"),
        (WIDE, {"variant_class": ["Silent"]}, "is for MAF files"),
        (MAF, {"variant_class": ["Splice_Site", "Misense"]}, "no variant of 'Misense'"),
    ],
)
def test_bad_input_names_its_mend(read, matrix, settings, message):
    with pytest.raises(InputError, match=message):
        read(matrix, **settings)

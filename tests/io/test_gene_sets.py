"""Rankings and gene sets as their tools write them."""

import gzip

import numpy as np
import pytest

from ispvalue.core.errors import AnalysisWarning, InputError
from ispvalue.io.formats.genesets import read_gene_sets
from ispvalue.io.formats.ranks import read_ranks
from ispvalue.io.reading import ReadOptions

SETS = {"one": ["A", "B", "C"], "two, too": ["B", "D"], "three": ["E"]}
GMT = "one\tna\tA\tB\tC\ntwo, too\thttp://x\tB\tD\nthree\t\tE\n"
GMX = "one\ttwo, too\tthree\nna\tna\tna\nA\tB\tE\nB\tD\t\nC\t\t\n"
PAIRS = [(name, gene) for name, genes in SETS.items() for gene in genes]


def lines(pattern):
    return "".join(pattern.format(*pair) + "\n" for pair in PAIRS)


def written(tmp_path, name, text):
    content = text.encode()
    (tmp_path / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    return tmp_path / name


def sets_in(tmp_path, name, text, layout=None):
    return read_gene_sets(written(tmp_path, name, text), ReadOptions(), set("ABCDE"), layout)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.gmt", GMT),
        ("s.gmt.gz", GMT),
        ("s.txt", GMT),
        ("s.gmt", "\ufeff# made today\r\n" + GMT.replace("\n", "\t\t\r\n")),
        ("s.gmt", GMT.replace("na", '"an open quotation')),
        ("s.gmt", GMT.replace("\tB", "\tB,1.0")),
        ("s.gmt", GMT + "three\tagain\tE\n"),
        ("s.csv", 'one,na,A,B,C\n"two, too",na,B,D,\nthree,na,E,,\n'),
        ("s.gmt", "".join(f'"{line}",\n' for line in GMT.splitlines())),
        ("s.gmx", GMX),
        ("s.txt", GMX),
        ("s.gmx", GMX.replace("na\tna\tna", "\t\t")),
        ("s.gmx", GMX.replace("D\t\nC\t\t", "D\tNA\nC\tNA\tNA")),
        ("s.tsv", lines("{}\t{}")),
        ("s.tsv", lines("{1}\t{0}")),
        ("s.csv", "term,gene\n" + lines('"{}",{}')),
        ("s.csv", "Weg;Gen\n" + lines("{};{}")),
        ("s.csv", "gs_cat,gs_name,entrez_gene,gene_symbol\n" + lines('H,"{}",7,{}')),
        ("s.csv", '"","term","gene"\n' + lines('"1","{}","{}"')),
        ("s.tsv", '"term"\t"gene"\n' + lines('"1"\t"{}"\t"{}"')),
        ("s.tsv", "set\tgenes\none\tA, B, C\ntwo, too\tB;D\nthree\tE\n"),
    ],
)
def test_sets(tmp_path, name, text):
    assert sets_in(tmp_path, name, text) == SETS


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("s.gmt", "", "holds no gene sets"),
        ("s.gmt", GMT + "one\tna\tE\n", "lines 1 and 4: two different sets are called 'one'"),
        ("s.gmt", GMT + "\tna\tE\n", "line 4: the set has no name"),
        ("s.tsv", lines("{}\t{}") + "\tA\n", "line 7: 'A' has no set"),
        ("s.txt", "A\tB\tC\nD\tE\tA\n", "--sets-format"),
    ],
)
def test_refused_sets(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        sets_in(tmp_path, name, text)


def test_a_description_that_may_be_an_id_is_pointed_out(tmp_path):
    path = written(tmp_path, "s.gmt", "x\t2\t7\t9\n")
    with pytest.warns(AnalysisWarning, match="looks like a gene"):
        assert read_gene_sets(path, ReadOptions(), set("279")) == {"x": ["7", "9"]}


def ranks_in(tmp_path, text, **options):
    return read_ranks(written(tmp_path, "r.txt", text), ReadOptions(), **options)


@pytest.mark.parametrize("genes", [("A", "B", "C"), ("7157", "12", "903")])
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("{}\t2.5\n{}\t-Inf\n{}\tNA\n", {}),
        ("# gene\tscore\n{}\t2.5\n{}\t-inf\n{}\t\n", {}),
        ("2.5,{}\n-inf,{}\nNA,{}\n", {"gene_column": "2"}),
        ("Gen;Wert\n{};2,5\n{};-Inf\n{};NA\n", {}),
        ('"","baseMean","stat","padj"\n"{}",9,2.5,0.1\n"{}",8,-Inf,0\n"{}",0,NA,NA\n', {}),
        ("logFC\tt\tP.Value\n{}\t1.5\t2.5\t0.1\n{}\t-2\t-Inf\t0\n{}\tNA\tNA\tNA\n", {}),
        (",gene,logFC,F\n0,{},2.5,1\n1,{},-inf,3\n2,{},,4\n", {"score_column": "logfc"}),
        ("group,gene,t\nx,{},2.5\nx,{},-inf\ny,Z,1\nx,{},\n", {"where": ["group=x"]}),
    ],
)
def test_ranks(tmp_path, genes, text, options):
    ranks = ranks_in(tmp_path, text.format(*genes), **options)
    assert list(genes) in ranks.names.values()
    assert ["0", "1", "2"] not in ranks.names.values()
    np.testing.assert_array_equal(ranks.scores, [2.5, -np.inf, np.nan])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gene,logFC,F\nA,1.5,2\nB,1,3\n", "'logFC', 'F'.*--score-column"),
        ("gene,baseMean,stat\nA,9,(1.5)\nB,8,(2)\nC,7,1\n", "line 2.*is not a number"),
        ("A\nB\nC\n", "no column of scores"),
        ("1.5\n2.5\n", "names the genes"),
        (",logFC,t\n1,0.5,2.5\n2,0.1,1.5\n3,0.2,0.5\n", "names the genes"),
        ("A\t1\nB\thigh\nC\t3\nD\t4\n", "line 2.*'high' is not a number"),
        ("cluster,gene,t\nx,A,1\nx,B,2\ny,A,3\ny,B,4\n", "--where 'cluster=x'"),
    ],
)
def test_refused_ranks(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        ranks_in(tmp_path, text)


def test_ranking_by_pvalues_is_pointed_out(tmp_path):
    with pytest.warns(AnalysisWarning, match="puts the best genes last"):
        ranks_in(tmp_path, "gene,padj\nA,0.1\nB,0.5\n")


def test_a_total_is_no_gene(tmp_path):
    with pytest.warns(AnalysisWarning, match="a total"):
        assert ranks_in(tmp_path, "A\t-1\nB\t2\nTotal\t1\n").scores.tolist() == [-1, 2]

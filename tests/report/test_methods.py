import pytest
from result_tables import results

from ispvalue.report.draw.family import weight_diagnostics
from ispvalue.report.family import how_settled, settled
from ispvalue.report.methods import methods


def table_of(listed=0, bounded=0, sampled=0, screened=0):
    ways = ["exact"] * listed + ["bounded"] * bounded + [""] * sampled + ["screened"] * screened
    flags = {name: [way == name for way in ways] for name in ("exact", "bounded", "screened")}
    return results([-1.0] * len(ways), **flags)


def paragraph(table, **more):
    return methods("", n_resamples=99, proposal="auto", seed=7, settled=settled(table), **more)


@pytest.mark.parametrize(
    ("way", "words"),
    [("listed", "by listing"), ("bounded", "upper bound"), ("sampled", "importance sampling")],
)
def test_a_method_is_described_only_if_it_was_used(way, words):
    others = dict.fromkeys({"listed", "bounded", "sampled"} - {way}, 1)
    assert words in paragraph(table_of(**{way: 3}))
    assert words not in paragraph(table_of(**others))


def test_without_draws_there_is_no_seed_and_no_diagnostic():
    computed = table_of(listed=1, bounded=2)
    assert "seed" not in paragraph(computed)
    assert weight_diagnostics(computed) == []
    assert "seed 7" in paragraph(table_of(bounded=2, sampled=1))


def test_the_counts_add_up():
    table = table_of(listed=1, bounded=1200, sampled=3, screened=4)
    text = paragraph(table, screen=True)
    for count, words in (("1", "the exact"), ("1,200", "the p-value is a"), ("3", "Monte Carlo")):
        assert f"For {count} of the 1,208 tests, {words}" in text
    assert "(4) were stopped early" in text
    for words in ("1 listed", "1,200 bounded", "3 sampled", "4 stopped"):
        assert words in how_settled(table)

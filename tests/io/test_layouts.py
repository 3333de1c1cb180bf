"""However a data set is laid out, it is read rightly or refused."""

import numpy as np
import planted
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from layouts import as_truth, read_permute, write_layout
from readings import read_analysis, scores_of, sets_of

from ispvalue.core.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::ispvalue.core.errors.AnalysisWarning")
SEEDS = st.integers(0, 2**32)


@given(seed=SEEDS)
def test_a_plain_layout_is_never_refused(tmp_path_factory, seed):
    written = write_layout(tmp_path_factory.mktemp("plain"), seed, plain=True)
    np.testing.assert_equal(as_truth(read_permute(**written.settings)[0]), written.truth)


def test_any_layout_gives_the_same_data_or_a_refusal(tmp_path):
    refused = []

    @given(SEEDS)
    @settings(max_examples=250)
    def check(seed):
        written = write_layout(tmp_path, seed, plain=False)
        try:
            data, _ = read_permute(**written.settings)
        except InputError as error:
            refused.append(str(error))
        else:
            np.testing.assert_equal(as_truth(data), written.truth)

    check()
    # Half of the layouts number their samples and their features alike, so some must be refused.
    assert 0 < len(refused) < 250 / 4


KINDS = {
    "enrich": (planted.ranking, lambda data: (scores_of(data), sets_of(data))),
    "matrix": (
        planted.matrix,
        lambda data: {(data.rows[i], data.columns[j]) for i, j in np.argwhere(data.matrix)},
    ),
    "rasch": (
        planted.responses,
        lambda data: planted.by_person(data.items, data.responses, data.covariate),
    ),
}


def read_planted(kind, folder, seed, is_planted):
    write, contents = KINDS[kind]
    written = write(folder, np.random.default_rng(seed), is_planted)
    found = read_analysis(lambda _, path: path, kind, **written.settings)
    return written, contents(found.data), found.warned


@pytest.mark.parametrize("kind", KINDS)
@given(seed=SEEDS)
def test_a_layout_without_a_stranger_is_read(tmp_path_factory, kind, seed):
    written, found, _ = read_planted(kind, tmp_path_factory.mktemp(kind), seed, False)
    assert found == written.truth


@pytest.mark.parametrize("kind", KINDS)
def test_a_stranger_changes_nothing_or_is_named_or_asked_about(tmp_path, kind):
    questions = []

    @given(SEEDS)
    @settings(max_examples=100)
    def check(seed):
        try:
            written, found, warned = read_planted(kind, tmp_path, seed, True)
        except InputError as error:
            assert " --" in str(error)  # noqa: PT017
            questions.append(error)
        else:
            assert found == written.truth or repr(written.stranger) in warned

    check()
    assert len(questions) < 50

"""However a data set is laid out, it is read rightly or refused."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from layouts import as_truth, read_permute, write_layout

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

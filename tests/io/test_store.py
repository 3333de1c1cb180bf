import errno
import os

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import ROOT

from ispvalue.core.errors import InputError
from ispvalue.io import store

STAMP = {"stage": "test", "config": {"seed": 3, "lags": [0.001]}, "code_digest": "abc"}
RECORD = {
    "z": 1.5,
    "names": ["007", "é"],
    "none": [],
    "inner": {"flags": np.array([True]), "text": "a"},
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    store.save(path := tmp_path_factory.mktemp("store") / "file.h5", RECORD, STAMP)
    return path


def test_a_record_comes_back_whole_and_in_order(saved):
    record = store.load(saved, STAMP)
    np.testing.assert_equal(record, {**RECORD, "names": np.array(RECORD["names"], object)})
    assert list(record) == list(RECORD)
    with h5py.File(saved) as file:
        assert (file.attrs["format_version"], file.attrs["seed"]) == (1, 3)


def test_a_stored_file_of_format_1_still_opens():
    np.testing.assert_equal(
        store.load(ROOT / "tests/io/format-1.h5", STAMP)["inner"], RECORD["inner"]
    )


@given(st.floats(0, 0.999), st.booleans())
def test_any_damage_is_named(saved, where, truncate):
    content = bytearray(saved.read_bytes())
    place = int(where * len(content))
    content[place] ^= 1
    (damaged := saved.with_name("damaged.h5")).write_bytes(content[:place] if truncate else content)
    with pytest.raises(InputError, match=r"damaged\.h5 .* Delete it"):
        store.load(damaged)


@pytest.mark.parametrize("change", [{"config": {"seed": 4}}, {"code_digest": "new"}])
def test_stale_files_are_refused(saved, change):
    with pytest.raises(InputError, match="other settings or code"):
        store.load(saved, STAMP | change)


def test_newer_formats_are_refused(saved, monkeypatch):
    monkeypatch.setattr(store, "FORMAT_VERSION", 0)
    with pytest.raises(InputError, match="Upgrade"):
        store.load(saved)


def test_a_full_disk_keeps_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    store.save(tmp_path / "file.h5", RECORD, STAMP)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"file\.h5 could not be written: No space"):
        store.save(tmp_path / "file.h5", {"z": 2.0}, STAMP)
    assert os.listdir(tmp_path) == ["file.h5"]
    assert store.load(tmp_path / "file.h5")["z"] == 1.5

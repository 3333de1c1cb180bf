import shutil

import pytest
from filelock import FileLock
from workflows import EXAMPLE, QUICK, with_examples, workflow


def shared_run(tmp_path_factory, name, arguments):
    """One finished run for all test processes."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if base.name.startswith("popen") else base) / name
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            workflow(with_examples(folder), *arguments)
    return folder


@pytest.fixture
def example_run(tmp_path_factory, tmp_path):
    source = shared_run(tmp_path_factory, "example", EXAMPLE)
    return shutil.copytree(source, tmp_path / "run", symlinks=True)


@pytest.fixture
def quick_run(tmp_path_factory, tmp_path):
    source = shared_run(tmp_path_factory, "quick", QUICK)
    return shutil.copytree(source, tmp_path / "run", symlinks=True)

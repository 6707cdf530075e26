import pytest

import solarcap_num as sc


@pytest.fixture
def run(tmp_path):
    """Runs a study, all of whose quantities must be cross-checked, and gives its results."""

    def run(source):
        summary = sc.run_study(source, tmp_path / "run.h5", overwrite=True)
        assert not summary.problems and not set(summary.unchecked) & set(summary.quantities)
        return summary.to_xarray()

    return run

import pytest

from fishery_abm.io.effort.reading import read_effort


@pytest.fixture
def write(tmp_path):
    """Saves rows that are parted by " / "."""

    def write(rows, name="effort.csv"):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_text(rows.replace(" / ", "\n") + "\n", encoding="utf-8")
        return path

    return write


@pytest.fixture
def read(write):
    return lambda rows, **options: read_effort(write(rows), **options)

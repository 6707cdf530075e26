import pytest


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes exactly as given, and gives the path."""

    def to_file(content, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return to_file

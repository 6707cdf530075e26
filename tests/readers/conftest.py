import pytest

from solarcap_num.core.doubts import offers_of
from solarcap_num.core.errors import InputError, collected_warnings
from solarcap_num.readers.inspection import inspect_file
from solarcap_num.readers.options import Options


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes exactly as given, and gives the path."""

    def to_file(content, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return to_file


def _inspect(path, total=None, **options):
    return inspect_file(path, None, Options(**options), total)[1]


@pytest.fixture
def follow():
    """Reads a file, adding the first option that each message suggests until none suggests any.

    It gives what was read, and the options that it came to.
    """

    def until_quiet(path, read=_inspect, **options):
        for _ in range(5):
            try:
                with collected_warnings() as messages:
                    result = read(path, **options)
            except InputError as error:
                messages = [str(error)]
                assert offers_of(str(error)), error
            if not (offers := [offer for message in messages for offer in offers_of(message)]):
                return result, options
            options[offers[0].name] = offers[0].value
        pytest.fail(f"The hints lead nowhere: {messages}")

    return until_quiet

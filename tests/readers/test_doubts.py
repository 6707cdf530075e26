"""A doubt holds every candidate as data, and Python words it with no flag."""

import pytest

from solarcap_num.core.doubts import offers_of
from solarcap_num.core.errors import InputError, collected_warnings
from solarcap_num.readers.inspection import inspect_file
from solarcap_num.readers.options import Options

TABLE = "wl (nm),k\n400,1\n500,2\n"


@pytest.mark.parametrize(
    ("text", "name", "values"),
    [
        ("wl (nm),k,k,k\n400,1,2,5\n500,3,1,4\n", "columns", ["2=k", "3=k", "4=k"]),
        ("wl (nm)\tk\n900\t1,234\n1,000\t1\n", "decimal", [",", "."]),
        (TABLE + TABLE + TABLE, "table", [1, 2, 3]),
        ("wl (nm),EQE (%)\n400,0.3\n500,0.6\n", "columns", ["2=eqe (fraction)", "2=eqe (%)"]),
        ("wl (nm),QE (%)\n400,30\n500,60\n", "columns", ["2=iqe", "2=eqe"]),
    ],
)
def test_each_candidate_is_offered_and_settles_the_doubt(write, text, name, values):
    path = write(text)
    with collected_warnings() as messages:
        try:
            inspect_file(path, None, Options())
        except InputError as error:
            messages.append(str(error))
    (message,) = messages
    assert f"{name}=" in message and f"--{name}" not in message
    assert [offer[:2] for offer in offers_of(message)] == [(name, value) for value in values]
    for value in values:
        with collected_warnings() as later:
            inspect_file(path, None, Options(**{name: value}))
        assert not any(map(offers_of, later))

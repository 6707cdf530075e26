import numpy as np
import pytest

from solarcap_num.readers.biases import at_setting, is_steady


@pytest.mark.parametrize(
    ("name", "setting", "inside", "outside"),
    [("voltage", -0.5, 0.004, 0.006), ("frequency", 1e4, 90, 110), ("temperature", 250, 2, 3)],
)
def test_one_rule_says_what_is_one_setting(name, setting, inside, outside):
    logged = setting + np.array([-outside, -inside, 0, inside, outside])
    assert at_setting(name, logged, setting).tolist() == [False, True, True, True, False]
    assert is_steady(name, logged[1:3])
    assert not is_steady(name, logged[[0, 2]])

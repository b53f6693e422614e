import pytest

from gpumcp import GpumcpError
from gpumcp._scenario.names import find

CODES = {"PDX": 0, "PWM": 1, "pwm": 2, "Hub": 3}
TITLES = ("Portland", "Portland", "Seattle", "PDX")


@pytest.mark.parametrize(("name", "number"), [("PDX", 0), ("pdx", 0), ("pwm", 2), ("hUB", 3), ("seattle", 2)])
def test_a_code_comes_before_another_case_and_that_before_a_title(name, number):
    assert find("airport", name, CODES, TITLES) == number


@pytest.mark.parametrize(
    ("name", "message"), [("Portland", "may mean any of PDX, PWM"), ("PDY", "no airport 'PDY'. Did you mean 'PDX'")]
)
def test_a_name_is_never_guessed(name, message):
    with pytest.raises(GpumcpError, match=message):
        find("airport", name, CODES, TITLES)

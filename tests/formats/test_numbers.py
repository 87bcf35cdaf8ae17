import pytest
from transit_oracle.formats.text.numbers import number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,712.6", 1712.6),
        ("1.712,6", 1712.6),
        ("1 712,625", 1712.625),
        ("1,712.625", 1712.625),
        ("1,712,625", 1712625),
        ("1 712\u00a0625", 1712625),
        ("1.712.625", 1712625),
    ],
)
def test_thousands_that_can_mean_only_one_number(text, value):
    assert number(text) == value


@pytest.mark.parametrize("text", ["1,712", "1,712,6", "1.712.6", "17,12.6", "1,712.625,5"])
def test_other_marks_are_refused(text):
    with pytest.raises(ValueError, match=r"ambiguous|not a number"):
        number(text)

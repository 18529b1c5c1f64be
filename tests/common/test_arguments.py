import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import refused
from xlmort.common.arguments import interest_of, probability_of, span, span_text


@given(st.sets(st.integers(0, 2100), min_size=1))
def test_span_text_reads_back(values):
    assert span("years", span_text(values)) == sorted(values)


@pytest.mark.parametrize("value", ["60-62", " 60 – 62 ", "60, 61-62", [[62.0], [60.0], [None], [61.0]], range(60, 63)])
def test_forms_of_a_span(value):
    assert span("ages", value) == [60, 61, 62]


@pytest.mark.parametrize("value", ["62-60", "65+", "2020+", "sixty", 60.5, -1, "#N/A", []])
def test_bad_span(value):
    with refused("ages:"):
        span("ages", value)


def test_percentages_typed_as_text():
    assert interest_of("4%") == 0.04
    assert probability_of("level", " 99.5 % ") == 0.995


@pytest.mark.parametrize("value", [4, 1, 0.5, -2])
def test_interest_meant_as_a_percentage(value):
    with refused("interest", f"write {value}%"):
        interest_of(value)

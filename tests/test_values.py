from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spcli import InputError
from spcli._utils import limits, parsers

whole, real = parsers.grid(parsers.integer(1, 10**6)), parsers.grid(parsers.number(0))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("5,10,20", (5, 10, 20)),
        (" 20, 5 ,5,", (5, 20)),
        ("1:4", (1, 2, 3, 4)),
        ("1:10:3", (1, 4, 7, 10)),
        ("[1:2, 1e1]", (1, 2, 10)),
        (7, (7,)),
        ([3.0, "4"], (3, 4)),
        (np.arange(2, 5), (2, 3, 4)),
    ],
)
def test_grids(typed, meant):
    assert whole(typed) == meant


def test_a_decimal_range_keeps_its_end():
    assert real("0:0.3:0.1") == (0, 0.1, 0.2, 0.3)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("", "empty"),
        ("5:1", "empty"),
        ("1:5:0", "empty"),
        ("1:", "not a range"),
        ("1:2:64", "the step comes last: 1:64:2"),
        ("1.5", "whole number"),
        ("nan", "not a finite number"),
        (True, "not a finite number"),
        ("1:999999999999", "more than 10,000"),
        (range(1, 10**15), "more than 10,000"),
    ],
)
def test_bad_grids(typed, message):
    with pytest.raises(InputError, match=message):
        whole(typed)


@given(st.integers(1, 500), st.integers(0, 500), st.integers(1, 50))
def test_a_range_is_pythons_with_its_end(start, length, step):
    stop = start + step + length
    assert whole(f"{start}:{stop}:{step}") == tuple(range(start, stop + 1, step))


@given(st.text("0123456789:,.-+e_ []naif−", max_size=16) | st.text(max_size=8))
def test_any_text_is_a_grid_or_our_error(text):
    for parse in (whole, real):
        with suppress(InputError):
            grid = parse(text)
            assert 0 < len(grid) <= limits.GRID_VALUES and list(grid) == sorted(set(grid))

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracrepair as fr


def edit(x, flagged, method):
    return fr.edit_gaps(x, np.array(flagged, dtype=bool), method, warn=False).intervals.tolist()


@pytest.mark.parametrize(
    ("method", "expected"),
    [("LI", [1, 1.25, 1.5, 1.75, 2]), ("M", [1, 1.5, 1.5, 1.5, 2]), ("D", [1, 2])],
)
def test_a_run_of_two_becomes_three(method, expected):
    # B = round(2 * 4.25 / (1 + 2)) = 3
    assert edit([1, 0.25, 4, 2], [0, 1, 1, 0], method) == expected


@pytest.mark.parametrize("method", ["LI", "M"])
def test_an_end_uses_its_one_neighbour(method):
    assert edit([3.1, 1, 2, 1.5, 2.4], [1, 0, 0, 1, 1], method) == [1, 1, 1, 1, 2, 2, 2]


def test_at_least_one_interval_is_inserted():
    assert edit([1, 0.1, 2, -0.5, 4], [0, 1, 0, 1, 0], "LI") == [1, 1.5, 2, 3, 4]


def by_loop(x, flagged, method):
    edited, i = [], 0
    while i < len(x):
        if not flagged[i]:
            edited.append(x[i])
            i += 1
            continue
        stop = next((k for k in range(i, len(x)) if not flagged[k]), len(x))
        before, after = x[i - 1] if i else x[stop], x[stop] if stop < len(x) else x[i - 1]
        count = max(1, int(2 * sum(x[i:stop]) / (before + after) + 0.5))
        line = np.linspace(before, after, count + 2)[1:-1].tolist()
        edited += {"LI": line, "M": [(before + after) / 2] * count, "D": []}[method]
        i = stop
    return edited


@given(
    st.lists(st.tuples(st.integers(20, 200), st.booleans()), min_size=1, max_size=40),
    st.sampled_from(["LI", "M", "D"]),
)
def test_edits_equal_a_plain_loop(rows, method):
    x, flagged = [ticks / 64 for ticks, _ in rows], [flag for _, flag in rows]
    flagged[len(x) // 2] = False
    assert edit(x, flagged, method) == pytest.approx(by_loop(x, flagged, method))

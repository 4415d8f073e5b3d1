"""Each claim, on patterns drawn as the paper describes them and on patterns that contradict it."""

import numpy as np
import pandas as pd
import pytest

from fracrepair.scaling.pattern import ScalingPattern
from fracrepair.studies.patterns import claims as paper
from fracrepair.studies.patterns import experiment as study

GRID = np.arange(60, 401) / 100
YES, NO = "reproduced", "not reproduced"


def slope(short, middle, dip, long, end):
    return pd.Series(np.interp(GRID, [1.25, 2, 2.5, 3.2, 4], [short, middle, dip, long, end]), GRID)


def verdicts(claims):
    return [claim.verdict() for claim in claims if claim.verdict() != "cannot be tested"]


HEALTHY, FAILING = slope(1.3, 1, 1, 1, 1), slope(0.5, 1.2, 0.9, 1.3, 1.2)


def test_the_simulated_signals():
    signals = study.known_signals(100_800, 0.15, rng=0)
    standard, shared = (study.patterns_of(signals, boxes=boxes) for boxes in study.BOX_CONVENTIONS)
    assert [claim.holds for claim in paper.signal_claims(shared)[3:]] == [True] * 5
    assert verdicts(paper.signal_claims(standard))[1:] == [YES, YES, YES, NO, NO, "no test", "no test"]
    names = ["1/f noise", "white noise", *["Brownian motion"] * 3]
    swapped = paper.signal_claims({name: shared[other] for name, other in zip(signals, names, strict=True)})
    assert not any(claim.holds for claim in swapped[:3])
    fast = study.patterns_of(signals, step=0.004)
    assert not paper.signal_claims(fast)[-1].holds


def test_the_draws_give_the_mean_and_its_error():
    draws = [study.patterns_of(study.known_signals(20_000, 0.15, rng)) for rng in (1, 2)]
    first, second = (draw["white noise"].slope[0] for draw in draws)
    claim = paper.signal_claims(*draws)[3]
    assert (claim.value, claim.error) == pytest.approx(((first + second) / 2, abs(first - second) / 2))


@pytest.mark.parametrize(("factor", "excluded", "verdict"), [(1.015, "chf06", YES), (0.975, "chf05", NO)])
def test_the_printed_numbers(factor, excluded, verdict):
    table = factor * pd.DataFrame({"DFA 4-16": paper.PUBLISHED_SHORT, "DFA 100-10,000": paper.PUBLISHED_LONG})
    table = table.reindex([*table.index, "chf02", excluded])
    table["included"] = table.notna().any(axis=1)
    daily = factor * pd.Series(paper.PUBLISHED_DAILY).unstack()
    assert verdicts(paper.subject_claims(study.Cohorts({}, table, {}), daily)) == [verdict] * 10


def test_the_normal_subgroups():
    bump, uneven = slope(1.3, 1, 1, 1.1, 1), slope(0.9, 1.1, 0.9, 1.2, 1.3)
    right = (
        dict.fromkeys(paper.UNIFORM, HEALTHY) | dict.fromkeys(paper.LIKE_FAILING, uneven) | {"19090": bump}
    )
    wrong = dict.fromkeys(paper.ABOVE_ONE, uneven) | dict.fromkeys(paper.LIKE_FAILING, HEALTHY)
    assert verdicts(paper.normal_claims(pd.DataFrame(right), FAILING)) == [YES] * 5
    assert verdicts(paper.normal_claims(pd.DataFrame(wrong), FAILING)) == [NO] * 5


def test_the_failing_subgroups():
    right = dict.fromkeys(paper.MILDER, slope(1, 1.2, 0.9, 1.3, 1.2)) | {"chf03": FAILING}
    wrong = dict.fromkeys(paper.MILDER, FAILING) | {"chf03": HEALTHY}
    assert verdicts(paper.failing_claims(pd.DataFrame(right))) == [YES] * 3
    assert verdicts(paper.failing_claims(pd.DataFrame(wrong))) == [NO] * 3
    assert "5 of 5 have them" in paper.failing_claims(pd.DataFrame(right))[3].why


def test_the_groups():
    def bands(*groups):
        return pd.concat(
            pd.DataFrame({"group": name, "log_scale": GRID, "mean": mean.to_numpy(), "sd": sd})
            for name, (mean, sd) in zip(study.GROUPS, groups, strict=True)
        )

    assert verdicts(paper.group_claims(bands((HEALTHY, 0.05), (FAILING, 0.1)))) == [YES] * 6
    assert verdicts(paper.group_claims(bands((FAILING, 0.2), (HEALTHY, 0.1)))) == [NO] * 6


@pytest.mark.parametrize(("states", "verdict"), [(("wake", "sleep"), YES), (("sleep", "wake"), NO)])
def test_day_and_night(states, verdict):
    def patterns(*slopes):
        return {s: ScalingPattern(GRID, v.to_numpy(), None, 500) for s, v in zip(states, slopes, strict=True)}

    healthy = patterns(slope(1.4, 0.8, 0.9, 1.1, 1.1), slope(1.2, 1.1, 1, 0.8, 0.8))
    ill = patterns(slope(0.6, 1.1, 1.1, 1.4, 1.1), slope(0.7, 1.4, 0.7, 0.7, 1.5))
    assert verdicts(paper.night_claims(healthy, ill)) == [verdict] * 4

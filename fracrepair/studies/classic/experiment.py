"""Closer looks at the classic repairs: one gap, the averaged spectrum, and the effect of the offset."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from fracrepair.checks import Floats, Ints
from fracrepair.repair.classic.methods import CHOICES, CLASSIC, Damaged
from fracrepair.scaling.spectrum import periodogram
from fracrepair.simulate.surrogates import surrogate
from fracrepair.studies.runner import SHARES, lose, run_study
from fracrepair.studies.scores import method_scores

OFFSETS = (1, 2, 5, 10, 30)


class GapRepair(NamedTuple):
    """The intervals around one gap. `filled` is empty for RR; `template` is NaN beyond the copy."""

    positions: Ints
    truth: Floats
    lost: Ints
    filled: Floats
    template: Floats


def one_gap(
    x: Floats, kind: str, at: int | None = None, margin: int = 4, seed: int = 0
) -> dict[str, GapRepair]:
    """What each method makes of losing interval `at` of `x`, or the event that ends it.

    By default the gap is where the series is high, so that methods blind to its neighbours stand out.
    """
    if at is None:
        inner = np.argsort(x[margin : -margin - 1]) + margin
        at = int(inner[len(inner) * 9 // 10])
    values = np.append(0, np.cumsum(x)) if kind == "events" else x.copy()
    length = 2 if kind == "events" else 1
    values[at + length - 1] = np.nan
    series, lost = Damaged.of(values, kind), np.arange(length)
    positions = np.arange(-margin, margin + length)
    repairs = {}
    for method in CLASSIC:
        choose, template, filled = CHOICES[method], np.full(len(positions), np.nan), np.empty(0)
        if choose is not None:
            filled = series.repaired(method, np.random.default_rng(seed))[at + lost]
            if method[1].isdigit():
                (source,), (factor,) = choose(series, np.array([at]), length, np.random.default_rng(seed))
                shown = (-int(method[1]) <= positions) & (positions < length + int(method[1]))
                template[shown] = factor * x[source + positions[shown]]
        repairs[method] = GapRepair(positions, x[at + positions], lost, filled, template)
    return repairs


def averaged_spectra(
    kind: str,
    method: str,
    alpha: float = 2.0,
    distribution: str = "exponential",
    shares: Iterable[float] = SHARES,
    runs: int = 40,
    seed: int = 0,
) -> pd.DataFrame:
    """The mean periodogram of intact (share 0) and repaired surrogates, in bands of a sixth of an octave.

    Columns: share, frequency, power, and its `ratio` to the intact power.
    """
    rng = np.random.default_rng(seed)
    intact = [surrogate(alpha, distribution, rng=rng) for _ in range(runs)]
    tables = []
    for share in (0, *shares):
        damaged = [Damaged.of(lose(x, kind, 1, share, rng), kind) for x in intact]
        rows = np.array([series.repaired(method, rng) for series in damaged])
        power = periodogram(rows).mean(axis=0)
        frequency = np.arange(1, len(power) + 1) / rows.shape[1]
        tables.append(pd.DataFrame({"share": share, "frequency": frequency, "power": power}))
    table = pd.concat(tables, ignore_index=True)
    table = table.groupby(["share", np.ceil(6 * np.log2(table["frequency"])).rename("band")]).mean()
    table = table.reset_index().drop(columns="band")
    # RR shortens the series, so its frequencies are not those of the intact one.
    logs = np.log(table[["frequency", "power"]].to_numpy())
    return table.assign(ratio=np.exp(logs[:, 1] - np.interp(logs[:, 0], *logs[table["share"] == 0].T)))


def offset_scores(kind: str, runs: int, seed: int = 0, offsets: Iterable[float] = OFFSETS) -> pd.DataFrame:
    """`method_scores` at each offset, on the same series and losses.

    The distribution is the exponential, the only one of the five that stays positive at an offset of 1.
    """
    tables = []
    for offset in offsets:
        trials = run_study(kind, distributions="exponential", offset=offset, runs=runs, seed=seed)
        tables.append(method_scores(trials).assign(offset=offset))
    return pd.concat(tables, ignore_index=True)

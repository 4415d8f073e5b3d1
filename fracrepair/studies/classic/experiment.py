"""Closer looks at the classic repairs: one gap, the averaged spectrum, and the unstated choices."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from fracrepair.checks import Floats, Ints
from fracrepair.repair.classic.methods import CHOICES, CLASSIC, Damaged
from fracrepair.scaling.spectrum import periodogram
from fracrepair.simulate.surrogates import OFFSET, surrogate
from fracrepair.studies.runner import SHARES, lose, run_study
from fracrepair.studies.scores import method_scores

OFFSETS = (0, 1, 2, 5, 10, 30)
# Below this offset more than one Laplace interval in 2,000 is negative, which puts events out of order.
LEAST_EVENT_OFFSET = 5
# The other methods give the same error at any offset.
MOVED_BY_OFFSET = {"events": CLASSIC[2:], "intervals": ("S1", "S2", "S3")}
CUT = "RR cut to 512 values"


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

    The distribution is the exponential, the only one of the five that stays positive down to an offset of 1.
    """
    tables = []
    for offset in offsets:
        trials = run_study(kind, distributions="exponential", offset=offset, runs=runs, seed=seed)
        tables.append(method_scores(trials).assign(offset=offset))
    return pd.concat(tables, ignore_index=True)


def offset_name(offset: float) -> str:
    return f"offset {offset:g}"


def interpretations(
    trials: pd.DataFrame,
    kind: str,
    offsets: Iterable[float],
    runs: int,
    offset: float = OFFSET,
    seed: int = 0,
) -> dict[str, pd.DataFrame]:
    """The first `runs` of `trials` under each other interpretation of the paper, by name.

    `trials` is the paper's grid at this `offset` and `seed`. Each changes one thing: the offset, or the
    length of the series that RR leaves. Only the methods that it affects are run again.
    """
    changed = {
        offset_name(other): run_study(kind, MOVED_BY_OFFSET[kind], offset=other, runs=runs, seed=seed)
        for other in offsets
        if other != offset
    }
    changed[CUT] = run_study(kind, {"RR": remove_and_cut}, offset=offset, runs=runs, seed=seed)
    first, tables = trials[trials["run"] < runs], {}
    for name, rows in changed.items():
        replaced = (first["kind"] == kind) & first["method"].isin(rows["method"].unique())
        tables[name] = joined(first[~replaced], rows)
    return tables


def joined(*studies: pd.DataFrame) -> pd.DataFrame:
    """The rows of several studies as one, whose labels stay categories in their order."""
    labels = {
        name: pd.CategoricalDtype(union_categoricals([rows[name] for rows in studies]).categories)
        for name in studies[0].select_dtypes("category")
    }
    return pd.concat([rows.astype(labels) for rows in studies], ignore_index=True)


def remove_and_cut(values: Floats, kind: str, rng: np.random.Generator) -> Floats:
    """RR, for a Fourier transform that takes only a power of two of values."""
    kept = Damaged.of(values, kind).repaired("RR", rng)
    return kept[: 2 ** int(np.log2(len(kept)))]

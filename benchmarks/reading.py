"""A month of beats, read by `fr.read` and by pandas alone: python benchmarks/reading.py"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best_time, show

import fracrepair as fr
from fracrepair.simulate.cohort import heartbeats


def main() -> None:
    ms = np.tile((1000 * heartbeats(100_000, 1)).round().astype(int), 30)
    dates = np.datetime64("2026-01-01T10:00") + ms.cumsum().astype("timedelta64[ms]")
    layouts = {"one column": {}, "with seconds": {"time": ms.cumsum() / 1000}, "with dates": {"time": dates}}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "month.csv")
        for name, clock in layouts.items():
            pd.DataFrame({**clock, "RR": ms}).to_csv(path, index=False)
            peer = partial(pd.read_csv, path, parse_dates=["time"] if "dates" in name else None)
            seconds = best_time(partial(fr.read, path), repeats=2)
            show(f"A month of beats, {name}: s", seconds)
            show(
                "  times as long as pandas.read_csv, which checks nothing",
                seconds / best_time(peer, repeats=2),
            )


if __name__ == "__main__":
    main()

import matplotlib.pyplot as plt
import numpy as np

import fracrepair as fr
from fracrepair.report.figures import before_and_after
from fracrepair.simulate import faults
from fracrepair.simulate.cohort import heartbeats


def test_the_figures_mark_what_was_flagged_and_what_is_new():
    early = faults.premature(heartbeats(600, 0), [20, *range(90, 104, 2)], 0)[0]
    result = fr.analyze(faults.missed(faults.extra(early, [65], 0)[0], [42])[0])
    top, bottom = before_and_after(result)
    for ax in (top, result.detection.plot()):
        marked = {line.get_label(): len(line.get_xdata()) for line in ax.lines[1:]}
        marked["premature"] = marked.pop("early or mistimed")
        assert marked == result.detection.counts
        assert len(ax.collections[0].get_paths()) == (result.detection.probability > 0.02).sum()
    for ax in (bottom, result.plot()):
        np.testing.assert_array_equal(ax.lines[1].get_ydata(), result.intervals[result.repair.filled])
        assert (np.diff(ax.lines[0].get_xdata()) > 0).all()
    plt.close("all")

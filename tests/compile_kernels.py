"""Fill Numba's cache before the tests start, so that their workers do not each compile the same kernels."""

import numpy as np

import fracrepair as fr
from fracrepair.simulate.cohort import heartbeats
from fracrepair.simulate.faults import premature

beats = heartbeats(1_500)
fr.analyze(premature(beats, [100, 700])[0], measures=["sampen"])
fr.repair_intervals(np.insert(beats, 700, np.nan), "S3")
fr.rms_fluctuation(beats).shape  # noqa: B018
fr.dfa(beats, order=2)
fr.dispersion(beats)
fr.rescaled_range(beats)

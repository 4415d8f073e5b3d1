"""DFA against antropy, the fastest peer, on a day of simulated beats."""

import antropy
import numpy as np
from antropy.utils import _log_n
from timing import best_time, show

import fracrepair as fr
from fracrepair.simulate.cohort import BEATS_A_DAY, heartbeats

day, ten_days = heartbeats(BEATS_A_DAY), heartbeats(10 * BEATS_A_DAY)
peer_boxes, all_boxes = _log_n(4, 0.1 * len(day), 1.2), range(4, 10_001)
np.testing.assert_allclose(fr.dfa(day, peer_boxes).exponent, antropy.detrended_fluctuation(day), rtol=1e-6)

peer = best_time(lambda: antropy.detrended_fluctuation(day), 30)
same = best_time(lambda: fr.dfa(day, peer_boxes), 30)
every = best_time(lambda: fr.dfa(day, all_boxes), 30)
longer = best_time(lambda: fr.dfa(ten_days, all_boxes), 30)

show(f"antropy, {len(peer_boxes)} box sizes (ms)", 1e3 * peer)
show("the same box sizes: times faster than antropy", peer / same, "target ≥ 10")
show(f"all {len(all_boxes):,} box sizes: share of antropy's time", every / peer, "target ≤ 0.333")
show("ten times the beats: times as long", longer / every, "target ≤ 13")

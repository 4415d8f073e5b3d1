from . import checks as checks
from .analysis import analyze as analyze
from .analysis.groups.api import compare as compare
from .analysis.measures.own import dfa_measure as dfa_measure
from .analysis.measures.own import function_measure as function_measure
from .analysis.repair_trial import try_repairs as try_repairs
from .analysis.stored import load_result as load_result
from .analysis.study.api import study as study
from .analysis.study.sources import load_cohort as load_cohort
from .detection import detect as detect
from .io.joining import join as join
from .io.physionet import load_episodes as load_episodes
from .io.physionet import load_physionet as load_physionet
from .io.reader import read as read
from .io.reader import read_all as read_all
from .recording import Recording as Recording
from .repair.api import edit_gaps as edit_gaps
from .repair.api import repair_events as repair_events
from .repair.api import repair_intervals as repair_intervals
from .repair.recommend import recommend as recommend
from .scaling.dfa import dfa as dfa
from .scaling.dispersion import dispersion as dispersion
from .scaling.fluctuation import rms_fluctuation as rms_fluctuation
from .scaling.pattern import scaling_pattern as scaling_pattern
from .scaling.rescaled_range import rescaled_range as rescaled_range
from .scaling.spectrum import spectral_slope as spectral_slope
from .scaling.wavelet import wavelet_variance as wavelet_variance
from .simulate.surrogates import surrogate as surrogate

__version__: str
_KEEPS_KERNELS: bool

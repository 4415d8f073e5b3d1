"""The usual indices, by name."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.interpolate import CubicSpline
from scipy.signal import welch

import fracrepair as fr
from fracrepair.analysis.groups import wording
from fracrepair.checks import InputError
from fracrepair.cli import main
from fracrepair.simulate.cohort import heartbeats
from fracrepair.simulate.faults import premature
from fracrepair.studies.runner import run_study

NAMES = ["pnn50", "sd1", "sd2", "lf", "hf", "lf_hf", "sampen"]


def plain(x, **options):
    found = fr.analyze(x, repair=False, detector="none", measures=NAMES, **options).indices
    return {name: found[name].value for name in NAMES}


def powers(x):
    times = np.cumsum(x)
    even = CubicSpline(times, 1000 * x)(np.arange(times[0], times[-1], 0.25))
    hertz, density = welch(even, 4, nperseg=min(1200, len(even)), nfft=1200)
    return np.array([np.trapezoid(density[band], hertz[band]) for band in (slice(12, 46), slice(45, 121))])


def entropy(x):
    shares = []
    for length in (2, 3):
        runs = np.lib.stride_tricks.sliding_window_view(x, length)
        near = np.abs(runs[:, None] - runs).max(axis=2) <= 0.2 * x.std(ddof=1)
        shares.append(near[~np.eye(len(runs), dtype=bool)].mean())
    return np.log(shares[0] / shares[1])


@pytest.mark.parametrize("row", [0, 1])
def test_they_match_kubios(samples, row):
    file, *expected = pd.read_csv(samples / "kubios" / "indices.csv").iloc[row]
    assert list(plain(samples / "kubios" / file, block=1000).values()) == pytest.approx(expected, rel=0.002)


def test_they_match_its_published_report_on_five_minutes(samples):
    """That report counted steps over 20 ms, so it has no pNN50."""
    _, *found = plain(samples / "exports" / "kubios-input.txt", block=1000).values()
    assert found == pytest.approx([40.2534, 124.9836, 5673.02, 1873.51, 3.0280, 0.7436], rel=0.005)


@pytest.mark.parametrize("seed", range(3))
def test_stretches_are_pooled_by_each_ones_rule(seed):
    long, short, scrap = heartbeats(700, seed), 1.2 * heartbeats(200, seed + 9), heartbeats(40, seed)
    parts = [np.round(x, 3) for x in (long, short, scrap)]
    steps = np.concatenate([np.diff(np.round(1000 * x)) for x in parts])
    sums = np.concatenate([1000 * (x[1:] + x[:-1]) for x in parts])
    low, high = np.average([powers(x) for x in parts[:2]], axis=0, weights=[x.sum() for x in parts[:2]])
    sampen = np.average([entropy(x) for x in parts[:2]], weights=[700, 200])
    sds = [each.std(ddof=1) / 2**0.5 for each in (steps, sums)]
    expected = [100 * np.mean(np.abs(steps) > 50), *sds, low, high, low / high, sampen]
    assert list(plain(fr.join(parts, series="heartbeats")).values()) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("detrend", [None, 500])
def test_a_sine_has_its_variance_in_its_own_band_whatever_the_heart_rate_does(detrend):
    times = [0.0]
    while times[-1] < 900:
        times.append(times[-1] + 1 - times[-1] / 1800 + 0.02 * np.sin(2 * np.pi * 0.18 * times[-1]))
    found = plain(fr.Recording.from_times(times), detrend=detrend)
    assert found["hf"] == pytest.approx(20**2 / 2, rel=0.02)
    assert found["lf"] < 1


def test_a_step_of_exactly_50_ms_does_not_count():
    ms = 800 + np.cumsum(np.tile([50, -50, 51, -51], 50))
    assert plain(fr.read(ms, unit="ms"))["pnn50"] == pytest.approx(100 * 100 / 199)


@pytest.mark.parametrize(
    ("count", "given"), [(18, []), (40, NAMES[:3]), (90, [*NAMES[:3], "hf"]), (200, NAMES)]
)
def test_each_needs_its_least_length(count, given):
    found = fr.analyze(heartbeats(count), measures=NAMES).measures
    assert [name for name in NAMES if not found[name].withheld] == given
    assert all("too short" in found[name].withheld for name in NAMES if name not in given)


def test_a_walk_has_no_hearts_indices_in_any_span():
    walk = fr.analyze(heartbeats(600) + 0.3, series="strides", measures=NAMES)
    assert [name for name in NAMES if not walk.measures[name].withheld] == ["sd1", "sd2", "sampen"]
    assert walk.over_time(200, 200, "hf").counts == {"The series is not taken for heartbeats.": 3}


def test_an_unclear_unit_leaves_only_the_entropy():
    found = fr.analyze(np.round(450 * heartbeats(600)), measures=NAMES).measures
    assert [name for name in NAMES if not found[name].withheld] == ["sampen"]


def test_what_short_stretches_leave_out_is_told():
    parts = [heartbeats(count, count) for count in (200, 60, 61, 62)]
    warnings = fr.analyze(fr.join(parts, series="heartbeats"), measures=["lf", "sampen"]).warnings
    assert sum("uses only 52%" in warning for warning in warnings) == 2


def test_a_repair_brings_them_back_and_every_span_agrees():
    clean = heartbeats(900, 3)
    result, truth = (
        fr.analyze(premature(clean, range(50, 850, 90))[0], measures=NAMES, jitter=0),
        plain(clean),
    )
    period = result.periods({"first": (0, 300)}).indices["first"]
    for name in NAMES:
        found = result.indices[name]
        assert 0 <= found.total_low <= found.low <= truth[name] <= found.high < found.total_high
        assert result.repair.estimate(name).value == found.value
        assert result.over_time(300, 300, name).value[0] == pytest.approx(period[name].value)
    assert all(word in result.methods for word in ("pNN50 is", "SD1 is", "SD2 is", "Welch's", "m = 2"))
    assert pickle.loads(pickle.dumps(result)).over_time(300, 300, "hf").value[0] == period["hf"].value


def test_names_come_in_a_list_or_among_functions_and_only_on_request():
    x = heartbeats(400)
    assert not {*NAMES} & {*fr.analyze(x).measures}
    mixed = fr.analyze(x, measures={"vagal": "hf", "hf": np.std}).measures
    assert mixed["vagal"] == fr.analyze(x, measures="hf").measures["hf"]
    assert mixed["hf"].value == pytest.approx(x.std(), rel=0.02)
    with pytest.raises(InputError, match="'lf_hf', 'sampen'"):
        fr.analyze(x, measures=["LF/HF"])


def test_experiments_take_them():
    x = heartbeats(400)
    trials = run_study("gaps", ["LI"], series={"x": x}, lengths=[2], shares=[0.05], runs=2, estimators=NAMES)
    assert trials.groupby("estimator", observed=True).intact.first().to_dict() == pytest.approx(plain(x))


def intact(estimator, **source):
    trials = run_study("intervals", ["LI"], shares=[0.05], runs=1, estimators=estimator, jobs=1, **source)
    return trials.intact.tolist()


@pytest.mark.parametrize("name", ["hf", "pnn50", "sd1", "rmssd"])
def test_an_experiment_refuses_milliseconds(name):
    x = 1000 * heartbeats(400)
    with pytest.raises(InputError, match="in seconds"):
        intact(name, series={"x": x})
    with pytest.raises(InputError, match="in seconds"):
        fr.repair_intervals(np.append(x, [np.nan, *x]), "LI").estimate(name)


def test_an_experiment_gives_a_surrogate_a_hearts_scale_for_a_hearts_index_alone():
    x = fr.surrogate(1.0, rng=0)
    hf, spread = intact({"hf": "hf", "sd1": "sd1"}, series={"x": x})
    assert hf == pytest.approx(powers(0.8 + 0.08 * stats.zscore(x))[1], rel=1e-3)
    assert spread == pytest.approx(1000 * np.diff(x).std(ddof=1) / 2**0.5)


def test_an_experiment_leaves_a_mouse_and_any_heart_rate_at_their_own_scale():
    mouse, surrogate = heartbeats(2_000) / 7, fr.surrogate(1.0, rng=0)
    expected = [60 / mouse.mean(), powers(mouse)[1]]
    assert intact(["mean_hr", "hf"], series={"x": mouse}) == pytest.approx(expected, rel=1e-3)
    assert intact("mean_hr", series={"x": surrogate}) == pytest.approx([60 / surrogate.mean()])


def test_fibrillation_with_no_label_gets_no_index_of_sinus_rhythm():
    x = np.random.default_rng(0).gamma(16, 0.045, 900)
    result = fr.analyze(x, measures=NAMES)
    given = [name for name in NAMES if "too irregular" not in result.measures[name].withheld]
    assert given == ["sd1", "sd2", "sampen"]
    assert np.isnan(result.over_time(300, 300, "hf").value).all()
    assert "measures pNN50 (%), LF power (ms²), HF" in " ".join(result.warnings)
    as_it_is = fr.analyze(x, measures="hf", repair=False).measures["hf"]
    assert as_it_is.value == pytest.approx(powers(x)[1], rel=1e-3)


@pytest.mark.parametrize(("seconds", "share"), [(290, None), (330, None), (430, "69%"), (460, None)])
def test_a_power_warns_of_a_long_remainder(seconds, share):
    x = heartbeats(700)
    warning = fr.analyze(x[np.cumsum(x) < seconds], measures="hf").measures["hf"].warning
    assert f"uses only {share}" in warning if share else not warning


def hearts(scale, first):
    made = (heartbeats(300, seed) for seed in range(first, first + 4))
    return [x.mean() + scale * (x - x.mean()) for x in made]


def test_groups_are_compared_on_the_logarithm_of_our_powers_alone():
    measures = {"hf": "hf", "sd1": "sd1", "lf": np.var}
    groups = {"a": hearts(1, 0), "b": hearts(0.5, 4)}
    results = {name: [fr.analyze(x, measures=measures) for x in own] for name, own in groups.items()}
    comparison = fr.compare(results, permutations=99)
    a, b = (np.log([each.measures["hf"].value for each in own]) for own in results.values())
    test, table = stats.ttest_ind(b, a, equal_var=False), comparison.to_frame()
    assert table.p["hf"] == pytest.approx(test.pvalue)
    ratios = np.exp([b.mean() - a.mean(), *test.confidence_interval()])
    assert list(table.loc["hf", "ratio":]) == pytest.approx(ratios)
    assert list(table.ratio.dropna().index) == ["hf"]
    assert f"HF power (ms²) is {ratios[0]:.3g} times as high in b" in " ".join(wording.findings(comparison))
    assert "logarithm was compared for the HF power" in comparison.methods


@pytest.mark.slow
@pytest.mark.extended
def test_the_command_takes_them_and_its_page_gives_the_ratio(tmp_path, capsys):
    (folder := tmp_path / "in").mkdir()
    for number, x in enumerate(hearts(1, 0)[:3] + hearts(0.5, 4)[:3]):
        np.savetxt(folder / f"{number}.txt", 1000 * x, fmt="%.1f")
    pd.DataFrame({"file": range(6), "group": list("aaabbb")}).to_csv(tmp_path / "groups.csv", index=False)
    command = ["analyze", str(folder), "--out", str(tmp_path / "out"), "--no-report", "--jobs", "1"]
    assert main([*command, "--indices", "hf", "sampen", "--groups", str(tmp_path / "groups.csv")]) == 0
    stored = json.loads(next((tmp_path / "out").glob("0-*.json")).read_text())
    assert stored["indices"]["hf"]["value"] == fr.analyze(folder / "0.txt", measures="hf").indices["hf"].value
    ratio = pd.read_csv(tmp_path / "out" / "groups-differences.csv", index_col="measure").ratio["hf"]
    assert f"ratio {ratio:.3g} (" in (tmp_path / "out" / "groups.html").read_text()
    assert main([*command, "--indices", "vlf"]) == 2
    assert "'pnn50', 'sd1'" in capsys.readouterr().err

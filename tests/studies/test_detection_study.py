import numpy as np
import pandas as pd
import pytest

import fracrepair as fr
from benchmarks.fitting import search
from benchmarks.scoreboard.cases import Case
from fracrepair.detection.timing.parameters import FITTED
from fracrepair.simulate.cohort import heartbeats, simulated_cohort
from fracrepair.studies.detection import cases, coverage
from fracrepair.studies.detection import claims as detection_claims
from fracrepair.studies.detection import experiment as study


def test_the_study_on_simulated_hearts():
    cohort = simulated_cohort("mitdb")
    scores = study.labelled_study(dict.fromkeys(study.DATABASES, cohort), ["timing", "none"], beats=1_000)
    assert study.by_database(scores).loc["chfdb", "none"].tolist() == [0, 0]
    assert study.by_database(scores).loc["chfdb", "timing"]["found (%)"] > 93


def test_a_floor_on_real_records(data_folder):
    cohort = {name: fr.load_physionet("nsr2db", name) for name in ("nsr002", "nsr018")}
    found, wrong = study.by_database(study.labelled_study({"nsr2db": cohort}, ["timing"])).iloc[0]
    assert found > 93
    assert wrong < 0.5


def test_planted_beats_are_as_early_as_the_donors_and_on_the_hosts_clock():
    host = np.round(heartbeats(300, 0) * 128) / 128
    for how in ("pause", "reset"):
        planted = cases.plant(host, how, np.array([0.8]), np.random.default_rng(0))
        assert len(planted.early) == 9
        assert np.diff(planted.early).min() >= 2
        np.testing.assert_allclose(planted.faulty[planted.early] / host[planted.early], 0.8, atol=0.006)
        np.testing.assert_allclose(planted.faulty * 128, np.round(planted.faulty * 128), atol=1e-3)
        assert (abs(planted.faulty.sum() - host.sum()) < 0.02) == (how == "pause")


def test_earliness_is_that_of_isolated_beats():
    recording = fr.Recording.from_times([0, 1, 2, 3, 3.7, 5, 6, 7, 7.5, 8, 10], labels=list("NNNNVNNNVVN"))
    assert cases.earliness(recording) == pytest.approx([0.7])


@pytest.mark.parametrize(("error", "reach", "verdict"), [(0.01, 0.012, "met"), (0.5, 0.4, "missed")])
def test_each_interval_claim_can_pass_and_fail(error, reach, verdict):
    def rows(**groups):
        table = pd.MultiIndex.from_product([*groups.values(), range(120)], names=[*groups, "run"])
        table = table.to_frame(index=False).assign(value=1.0, low=1 - reach, high=1 + reach)
        return table.assign(truth=1 + error * np.where(table.run < 6, 1.5, 1) + 1e-6 * table.run)

    rhythms = ["fibrillation", "other rhythms"]
    claims = detection_claims.interval_claims(
        rows(planted=coverage.PLANT_TITLES.values(), beats=[300, 1_200]),
        rows(**{name: [0, 1] for name in detection_claims.TOTAL_GROUPS}).reset_index(names="series"),
        pd.DataFrame({"record": "a", "rhythm": rhythms, "named": [verdict == "met", verdict != "met"]}),
    )
    assert {claim.verdict() for claim in claims} == {verdict}


@pytest.mark.extended
def test_the_search_for_parameters_leaves_a_bad_start_for_a_better_one():
    rng = np.random.default_rng(0)
    hearts = [heartbeats(200, seed) for seed in range(40)]
    design = [Case("Simulated", "simulated", x, x) for x in hearts]
    # Clean hearts, to a detector that expects far too little scatter.
    bad = FITTED._replace(spread_per_error=0.4)
    ((_, found),) = search.fit(design, bad, 1, rng)
    assert found.spread_per_error > bad.spread_per_error
    assert sum(search.score(case, found) for case in design) < sum(search.score(case, bad) for case in design)

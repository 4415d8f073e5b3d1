import pandas as pd

from fracrepair.studies.groups.claims import alarm_checks

ALARMS = pd.DataFrame({"pairs": [5.0, 9.0]}, index=["short-term exponent", "pattern"])


def test_a_rate_of_false_alarms_can_be_met_and_missed():
    assert [claim.verdict() for claim in alarm_checks(ALARMS, 1_000)] == ["met", "missed"]


def test_a_few_groupings_test_no_rate():
    assert [claim.verdict() for claim in alarm_checks(ALARMS, 3)] == ["not tested"] * 2

from fracrepair.studies.claims import Claim
from fracrepair.studies.readings import under_readings


def test_readings_are_listed_where_they_move_a_value_or_a_verdict():
    def table(*values):
        return [Claim("text", "above 1", value, low=1) for value in values]

    same, moved, flipped = under_readings({"a": table(2, 2, 0.999), "b": table(2.001, 3, 1.001)}, "b")
    assert (same.value, same.readings) == (2.001, {})
    assert (moved.verdict(), moved.readings["a"].value) == ("reproduced", 2)
    assert flipped.verdict() == "depends on the reading"

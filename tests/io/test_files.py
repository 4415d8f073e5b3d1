import pandas as pd
import pytest

from fracrepair.io.files import atomic, csv_text


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path):
    target = tmp_path / "a.txt"
    target.write_text("old")
    with pytest.raises(ZeroDivisionError), atomic(target) as partial:
        partial.write_text(f"new{1 / 0}")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.txt", "old")]


def test_text_never_becomes_a_formula_and_numbers_stay_numbers():
    table = pd.DataFrame({"=name": ["=1+1", "@x", "plain"], "value": [-1.5, 2, 3]})
    assert csv_text(table) == "'=name,value\n'=1+1,-1.5\n'@x,2.0\nplain,3.0\n"
    assert table.iloc[0, 0] == "=1+1"

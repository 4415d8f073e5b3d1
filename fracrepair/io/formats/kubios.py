"""Kubios's reports, whose last block has the intervals."""

import re

from fracrepair.io.table import Table
from fracrepair.io.text.delimited import read_table

HEADINGS = re.compile(r'^\W*time[ \t"]*[,;\t][ \t"]*rr interval', re.IGNORECASE | re.MULTILINE)
SIGNATURE = r"^\W*(kubios hrv|hrv analysis results)"


def read(text: str) -> Table:
    block = HEADINGS.search(text)
    start = block.start() if block else 0
    # The results above give way to blank lines, so that a refusal names the right line.
    return read_table("\n" * text.count("\n", 0, start) + text[start:])

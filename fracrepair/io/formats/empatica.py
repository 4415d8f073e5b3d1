"""The files of Empatica's E4. Each opens with its start as a Unix time."""

import datetime as dt
import re
from dataclasses import replace

from fracrepair.checks import InputError
from fracrepair.io.options import Options
from fracrepair.io.table import Table
from fracrepair.io.text.delimited import read_table
from fracrepair.series import PULSE

# In the file of a signal, its sampling rate follows.
SIGNAL = r"\A\s*(1\d{9}\.0+,? *)+\n(?P<rate>1|4|32|64)\.0+[,\n]"
INTERVALS = r'^[\s"]*(?P<start>[1-3]\d{9}([.,]\d+)?)[ \t",;|]+ibi\b'
SIGNATURE = f"{SIGNAL}|{INTERVALS}"


def read(text: str) -> Table:
    if signal := re.match(SIGNAL, text):
        content = "heart rate in bpm" if signal["rate"] == "1" else f"a raw signal at {signal['rate']} Hz"
        raise InputError(f"It holds no beat intervals: it is {content} from an Empatica. Read IBI.csv.")
    (epoch, _), *_ = re.findall(INTERVALS, text[:4000], re.IGNORECASE | re.MULTILINE)
    table = read_table(text.replace(epoch, "time", 1))
    columns = [replace(column, unit="s") for column in table.columns]
    start = dt.datetime.fromtimestamp(float(epoch.replace(",", ".")), dt.UTC)
    notes = ["Empatica IBI file; its clock is UTC.", *table.notes]
    return replace(table, columns=columns, start=start, notes=notes, fixed=Options(), signal=PULSE)

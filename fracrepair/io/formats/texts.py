"""The table in a text, whichever device or program wrote it."""

import re

from fracrepair.io.formats import empatica, firstbeat, kubios, polar, polar_flow, suunto
from fracrepair.io.table import Table
from fracrepair.io.text.delimited import read_table

DEVICES = (polar, polar_flow, firstbeat, suunto, empatica, kubios)


def text_table(text: str) -> Table:
    head = text[:2000].lstrip()
    own = (device for device in DEVICES if re.search(device.SIGNATURE, head, re.IGNORECASE | re.MULTILINE))
    return next((device.read for device in own), read_table)(text)

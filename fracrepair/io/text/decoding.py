"""From a file's bytes to its text."""

import re

from fracrepair.checks import InputError

# Left to choose among all code pages, the library garbles most Western files.
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be", "cp1252"]
IF_TEXT = 'If it is text, give its encoding, such as encoding="cp1251" (--encoding cp1251).'


def decode(raw: bytes, encoding: str | None = None) -> str | None:
    """The text, with plain line ends. None if the bytes are no text."""
    from charset_normalizer import from_bytes

    try:
        found = raw.decode(encoding) if encoding else from_bytes(raw, cp_isolation=ENCODINGS).best()
    except UnicodeError:
        raise InputError(f"It is cut off, or is not text in {encoding}. Check the encoding.") from None
    if found is None or "\x00" in (text := str(found)):
        return None
    if "\r" in text:
        text = re.sub("\r\r+\n", "\n", text) if "\r\r\n" in text else text
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").rstrip("\x1a")

"""From a file's bytes to its text, in whichever encoding."""

import codecs
import re

from fracrepair.checks import InputError
from fracrepair.io.reading.headings import Heading, read_heading

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]


def is_text(head: bytes) -> bool:
    """Whether a file that starts with these bytes is text, in any encoding."""
    text = head.decode(_wide_encoding(head) or "latin-1", errors="replace").rstrip("\x00")
    return len(re.findall(r"[\x00-\x08\x0e-\x19\x1c-\x1f]", text)) <= len(text) // 500


def decode(raw: bytes) -> tuple[str, list[str]]:
    """The text, with plain line ends, and a note if the encoding was not UTF-8."""
    encoding = _wide_encoding(raw[:4096])
    try:
        text = raw.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(
                f"It is cut off or damaged: it is not valid {encoding.upper()}. Export it again."
            ) from None
        encoding = _legacy_encoding(raw)
        text = raw.decode(encoding, errors="replace")
    if "\x00" in text:
        raise InputError("It is cut off or damaged: binary zeros stand in place of text. Export it again.")
    if "\r" in text:
        text = re.sub("\r\r+\n", "\n", text) if "\r\r\n" in text else text
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    notes = [f"Read the text as {encoding.upper()}."] if encoding else []
    return text.replace("\ufeff", "").rstrip("\x1a"), notes


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.01 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy_encoding(raw: bytes) -> str:
    """Only headings depend on the code page: digits and separators are the same in all of them."""
    lines = b"\n".join(line for line in raw[:100_000].splitlines() if not line.isascii())[:4000]
    # Western text has its accents one or two at a time, too few for statistics to tell code pages apart.
    if not re.search(rb"[\xa1-\xff]{3}|(?:[\x81-\x9f][\x40-\xff]){2}", lines):
        return "cp1252"
    for encoding in CODE_PAGES:
        foreign = re.sub(r"[ -~]", " ", lines.decode(encoding, errors="replace"))
        if read_heading(foreign) != Heading():
            return encoding
    from charset_normalizer import from_bytes

    guess = from_bytes(lines, cp_isolation=CODE_PAGES).best()
    return guess.encoding if guess else "cp1252"

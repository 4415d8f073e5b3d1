"""Which format a file has, told from its first bytes."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from typing import IO, Any

from fracrepair.checks import InputError
from fracrepair.io.formats.documents import json_tables
from fracrepair.io.formats.fit import fit_table
from fracrepair.io.formats.texts import text_table
from fracrepair.io.formats.vectors import hdf5_tables, matlab_tables, numpy_tables
from fracrepair.io.formats.workbook import sheet_tables
from fracrepair.io.limits import EXPORT, HDF5_SIGNATURE, MAX_BYTES, UNPACK, check_size, refusing_damage
from fracrepair.io.options import Options
from fracrepair.io.table import Table
from fracrepair.io.text.decoding import decode
from fracrepair.io.values import FIND_BEATS

COMPRESSED: dict[bytes, Any] = {rb"\x1f\x8b\x08": gzip, rb"BZh\d1AY": bz2, rb"\xfd7zXZ": lzma}
FOREIGN_FORMATS = {
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": f"compressed. {UNPACK}",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Office file (.xls, .doc). Save it as xlsx or CSV.",
    rb"%PDF": f"a PDF document. {EXPORT}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*": f"an image. {EXPORT}",
    rb"0 {7}[ -~]{160}\d\d\.\d\d\.\d{4}\.|\xffBIOSEMI": f"raw ECG or other signals in EDF. {FIND_BEATS}",
    rb"ISHNE1": f"an ISHNE file of raw ECG. {FIND_BEATS}",
    rb"RIFF....WAVE": f"a WAV file of raw signal. {FIND_BEATS}",
    rb"PAR1": "a Parquet table. Load it first: fr.read(pd.read_parquet(path)).",
}


def tables_in(stream: IO[bytes], suffix: str, options: Options) -> list[Table]:
    """The tables in a file, or none if its format is unknown."""
    stream, wanted = _unpacked(stream), options.column
    head = stream.read(8192)
    stream.seek(0)
    if head[8:12] == b".FIT":
        return [fit_table(stream.read())]
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with refusing_damage("an xlsx or zip file"):
            parts = zipfile.ZipFile(stream).infolist()
        check_size(sum(part.file_size for part in parts), MAX_BYTES, "bytes unpacked")
        arrays = parts and all(part.filename.endswith(".npy") for part in parts)
        return numpy_tables(stream, wanted) if arrays else sheet_tables(stream)
    if head.startswith(b"\x93NUMPY"):
        return numpy_tables(stream, wanted)
    if any(head.startswith(HDF5_SIGNATURE, offset) for offset in (0, 512, 1024, 2048, 4096)):
        return hdf5_tables(stream, wanted)
    # Version 4 has no signature.
    if head.startswith(b"MATLAB 5") or (suffix == ".mat" and b"\0\0" in head[:20]):
        return matlab_tables(stream, wanted)
    for signature, description in FOREIGN_FORMATS.items():
        if re.match(signature, head, re.DOTALL):
            raise InputError(f"It is a binary file: {description}")
    if (text := decode(stream.read(), options.encoding)) is None:
        return []
    is_json = re.match(r'\s*(\[\s*)?(\{\s*["}]|\[\s*["\[])', text)
    return json_tables(text, wanted) if is_json else [text_table(text)]


def _unpacked(stream: IO[bytes]) -> IO[bytes]:
    head = stream.read(8)
    stream.seek(0)
    for signature, library in COMPRESSED.items():
        if re.match(signature, head):
            with refusing_damage("a compressed file"), library.open(stream) as packed:
                content = packed.read(MAX_BYTES + 1)
            check_size(len(content), MAX_BYTES, "bytes unpacked")
            return io.BytesIO(content)
    return stream

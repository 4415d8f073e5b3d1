import datetime as dt
import hashlib
import struct
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.cli import main
from fracrepair.io import download, physionet
from fracrepair.io.download import DownloadError
from fracrepair.studies.cohorts import open_source

BEATS = struct.pack("<5H", *[1 << 10 | 360] * 4, 0)
PAGE = b"<html>Please sign in</html>\n"


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A loopback mirror that has one made-up record under every name. `answers` overrides it by suffix."""
    released = threading.Event()

    class Mirror(BaseHTTPRequestHandler):
        def do_GET(self):
            mirror.asked.append(self.path)
            answer = mirror.answers[self.path[-3:]]
            if answer == "silence":
                released.wait(10)
            elif isinstance(answer, int):
                self.send_error(answer)
            else:
                self.send_response(200)
                self.send_header("Content-Length", str(len(BEATS) if answer == "cut" else len(answer)))
                self.end_headers()
                self.wfile.write(BEATS[:4] if answer == "cut" else answer)

        def log_message(self, *arguments):
            pass

    mirror = ThreadingHTTPServer(("127.0.0.1", 0), Mirror)
    mirror.asked, mirror.answers = [], {"atr": BEATS, "hea": b"100 2 360 650000\n"}
    threading.Thread(target=mirror.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("FRACREPAIR_MIRROR", f"http://127.0.0.1:{mirror.server_port}")
    monkeypatch.setenv("FRACREPAIR_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("FRACREPAIR_OFFLINE")
    monkeypatch.delenv("FRACREPAIR_DATA", raising=False)
    yield mirror
    released.set()
    mirror.shutdown()
    mirror.server_close()


def files(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def test_a_record_is_downloaded_once_and_without_its_signals(server):
    for _ in range(2):
        assert list(fr.load_physionet("mitdb", 100).intervals) == [1, 1, 1]
    assert server.asked == ["/mitdb/100.atr", "/mitdb/100.hea"]


@pytest.mark.parametrize(
    ("answer", "message"),
    [(404, "answered 404"), (PAGE, "error page"), ("cut", "cut off"), ("silence", "timed out")],
)
def test_a_failed_download_leaves_nothing(server, tmp_path, monkeypatch, answer, message):
    if answer == "silence":
        monkeypatch.setattr(download, "TIMEOUT", 0.2)
    server.answers["atr"] = answer
    with pytest.raises(DownloadError, match=message):
        fr.load_physionet("mitdb", "100")
    assert files(tmp_path) == []


@pytest.mark.parametrize(
    ("header", "message"), [(PAGE, "not a WFDB header"), (b"100 2\n", "no sampling rate")]
)
def test_a_bad_header_is_not_kept(server, tmp_path, header, message):
    server.answers["hea"] = header
    with pytest.raises(DownloadError, match=message):
        fr.load_physionet("mitdb", "100")
    assert files(tmp_path) == ["100.atr"]


def test_the_checksum_decides(server, tmp_path, monkeypatch):
    with pytest.raises(DownloadError, match="wrong checksum"):
        fr.load_physionet("nsrdb", "16265")
    assert files(tmp_path) == []
    monkeypatch.setitem(physionet._checksums(), ("nsrdb", "16265"), hashlib.sha256(BEATS).hexdigest())
    assert len(fr.load_physionet("nsrdb", "16265")) == 3


def test_offline_and_unknown_names_ask_nothing_of_the_server(server, monkeypatch):
    with pytest.raises(InputError, match="16265, 16272"):
        fr.load_physionet("nsrdb", "../16265")
    with pytest.raises(InputError, match="'nsrdb', 'chfdb'"):
        fr.load_physionet("nsr", "16265")
    monkeypatch.setenv("FRACREPAIR_OFFLINE", "1")
    with pytest.raises(DownloadError, match="FRACREPAIR_OFFLINE"):
        fr.load_physionet("nsrdb", "16265")
    assert server.asked == []


def test_auto_gives_up_at_the_first_failure_and_physionet_fails(server):
    server.answers["atr"] = 503
    source = open_source("nsrdb", "chfdb")
    assert (source.simulated, len(server.asked)) == (True, 1)
    assert "503" in source.reason
    assert source.record("nsrdb", "16273").name.startswith("sim-")
    with pytest.raises(DownloadError):
        open_source("nsrdb", data="physionet")


def test_the_download_command(server, tmp_path):
    assert main(["download", "mitdb"]) == 0
    assert len(files(tmp_path)) == 2 * 48
    assert main(["download", "nothing"]) == 2


def test_real_files_match_their_checksums(data_folder):
    pinned = {key: sha256 for key, sha256 in physionet._checksums().items() if sha256}
    assert len(pinned) == 18 + 15 + 54 + 16
    assert {key: hashlib.sha256(physionet.locate(*key).read_bytes()).hexdigest() for key in pinned} == pinned


def test_real_records(data_folder):
    noisy = fr.load_physionet("nsrdb", "16773")
    assert (noisy.start, "|" in noisy.labels) == (dt.time(9, 50), False)
    # MIT-BIH's directory lists 2,239 normal beats, 33 atrial and one ventricular for record 100.
    labels, counts = np.unique(fr.load_physionet("mitdb", "100").labels, return_counts=True)
    assert dict(zip(labels, counts, strict=True)) == {"N": 2239, "A": 33, "V": 1}
    assert 1.0 < np.median(fr.load_physionet("gaitndd", "control1").intervals) < 1.2
    assert len(fr.load_physionet("pairsdb", physionet.record_names("pairsdb")[0])) > 30_000

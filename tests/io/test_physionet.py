import collections
import datetime as dt
import doctest
import hashlib
import shutil
import socket
import struct
import threading
import types
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import nbformat
import numpy as np
import pooch
import pytest

import fracrepair as fr
from fracrepair.checks import InputError
from fracrepair.cli import main
from fracrepair.io import archive, download, physionet
from fracrepair.io.download import DownloadError
from fracrepair.studies.cohorts import open_source


def marks(code, step):
    return struct.pack("<5H", *[code << 10 | step] * 4, 0)


BEATS, FAST_BEATS, RHYTHMS = marks(1, 360), marks(1, 180), marks(28, 360)
STATED = struct.pack("<HH", 22 << 10, 63 << 10 | 22) + b"## time resolution: 90" + BEATS
HEADER = b"100 2 360 650000 9:30:00\n"
PAGE = b"<html>Please sign in</html>\n"


class Mirror(BaseHTTPRequestHandler):
    """Answers by path or else by suffix, after using up the path's list in `faults`."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        server = self.server
        server.asked.append(self.path)
        usual = server.answers.get(self.path, server.answers.get(self.path.rpartition(".")[2], 404))
        answer = server.faults[self.path].pop(0) if server.faults[self.path] else usual
        self.close_connection = isinstance(answer, str)
        if answer == "reset":
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.connection.close()
        elif answer in ("cut", "stall"):
            self.send(200, BEATS[:4], length=len(BEATS))
        elif isinstance(answer, bytes):
            self.send(200, answer)
        elif isinstance(answer, int):
            self.send(answer, PAGE)
        elif isinstance(answer, tuple):
            self.send(answer[0], PAGE, retry_after=answer[1])
        if answer in ("silence", "stall"):
            server.released.wait(10)

    def send(self, status, body, length=None, retry_after=None):
        self.send_response(status)
        self.send_header("Content-Length", str(length or len(body)))
        if retry_after:
            self.send_header("Retry-After", retry_after)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A loopback mirror that has one made-up record under every name."""
    mirror = ThreadingHTTPServer(("127.0.0.1", 0), Mirror)
    mirror.asked, mirror.released = [], threading.Event()
    mirror.answers, mirror.faults = {"atr": BEATS, "hea": HEADER}, collections.defaultdict(list)
    mirror.address = f"http://127.0.0.1:{mirror.server_port}"
    threading.Thread(target=mirror.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(archive, "PHYSIONET", mirror.address)
    mirror.pauses = []
    for module in (pooch.core, download):
        monkeypatch.setattr(module, "time", types.SimpleNamespace(sleep=mirror.pauses.append))
    monkeypatch.setenv("FRACREPAIR_MIRROR", mirror.address)
    monkeypatch.setenv("FRACREPAIR_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("FRACREPAIR_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("FRACREPAIR_OFFLINE")
    yield mirror
    mirror.released.set()
    mirror.shutdown()
    mirror.server_close()


def files(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file() and path.suffix != ".npz")


def put(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def test_a_record_is_downloaded_once_and_without_its_signals(server):
    for _ in range(2):
        assert list(fr.load_physionet("mitdb", 100).intervals) == [1, 1, 1]
    assert sorted(server.asked) == ["/mitdb/100.atr", "/mitdb/100.hea"]


@pytest.mark.parametrize("fault", [503, 429, 500, "reset", "cut", "silence", "stall", PAGE])
def test_a_passing_fault_does_not_make_a_report_simulated(server, tmp_path, monkeypatch, fault):
    monkeypatch.setattr(download, "TIMEOUT", (4, 0.3))
    server.faults["/mitdb/100.atr"], server.faults["/mitdb/203.hea"] = [fault], [fault]
    assert not open_source("mitdb").simulated
    assert len(files(tmp_path)) == 2 * 48
    assert (tmp_path / "cache/mitdb/100.atr").read_bytes() == BEATS


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (404, "answered 404"),
        (503, "503.*Try again later"),
        (PAGE, "error page"),
        ("cut", "Connection broken"),
        ("reset", "Connection aborted"),
        ("silence", "timed out"),
        ("stall", "timed out"),
    ],
)
def test_a_lasting_fault_is_named_and_leaves_nothing(server, tmp_path, monkeypatch, answer, message):
    if answer in ("silence", "stall"):
        monkeypatch.setattr(download, "TIMEOUT", (4, 0.3))
        monkeypatch.setattr(download, "RETRIES", 1)
    server.answers["atr"] = answer
    put(tmp_path / "data/mitdb/100.hea", HEADER)
    with pytest.raises(DownloadError, match=message):
        fr.load_physionet("mitdb", "100")
    assert files(tmp_path / "cache") == []


def test_a_pause_that_the_server_asks_for_is_made(server):
    server.faults["/mitdb/100.atr"] = [(429, "7"), (503, "3600")]
    assert archive.Archive("mitdb").fetch("100.atr").read_bytes() == BEATS
    assert {7, download.LONGEST_PAUSE} < set(server.pauses)


def test_without_a_network_it_gives_up_at_once(server, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("FRACREPAIR_MIRROR", f"http://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(DownloadError, match="cannot be reached"):
            open_source("nsrdb", "chfdb", data="physionet")
    assert server.pauses == []


def test_a_download_may_be_read_by_whoever_reads_any_new_file(server, tmp_path):
    put(tmp_path / "plain", b"")
    assert archive.Archive("mitdb").fetch("100.atr").stat().st_mode == (tmp_path / "plain").stat().st_mode


@pytest.mark.parametrize(
    ("header", "message"), [(b"Not found\n", "not a WFDB header"), (b"100 2\n", "no sampling rate")]
)
def test_a_bad_header_is_not_kept(server, tmp_path, header, message):
    server.answers["hea"] = header
    with pytest.raises(DownloadError, match=message):
        fr.load_physionet("mitdb", "100")
    assert "100.hea" not in files(tmp_path)


@pytest.mark.parametrize(
    ("database", "name"),
    [("mitdb", "100.dat"), ("slpdb", "slp03.st"), ("pairsdb", "a.mat"), ("actes", "test_measure.csv")],
)
def test_a_file_with_no_checksum_must_have_its_form(server, tmp_path, database, name):
    server.answers[f"/{database}/{name}"] = b"Not found\n"
    with pytest.raises(DownloadError, match=name):
        archive.Archive(database).fetch(name)
    assert files(tmp_path) == []


def test_the_checksum_decides(server, tmp_path, monkeypatch):
    with pytest.raises(DownloadError, match="wrong checksum"):
        fr.load_physionet("nsrdb", "16265")
    assert "16265.atr" not in files(tmp_path)
    monkeypatch.setitem(archive._checksums(), ("nsrdb", "16265"), hashlib.sha256(BEATS).hexdigest())
    assert len(fr.load_physionet("nsrdb", "16265")) == 3


@pytest.mark.parametrize(("name", "content"), [("100.atr", BEATS), ("100.hea", HEADER)])
def test_one_file_put_where_the_error_says_is_enough(server, tmp_path, name, content):
    server.answers[f"/mitdb/{name}"] = 403
    with pytest.raises(DownloadError, match=rf"put .*{name}.* in \$FRACREPAIR_DATA/mitdb/"):
        open_source("mitdb", data="physionet")
    put(tmp_path / "data/mitdb" / name, content)
    recording = open_source("mitdb", data="physionet").record("mitdb", "100")
    assert (list(recording.intervals), recording.start) == ([1, 1, 1], dt.time(9, 30))
    assert files(tmp_path / "data") == [name]


def test_annotations_that_state_their_rate_need_no_header(server, tmp_path, monkeypatch):
    server.answers = {"atr": STATED}
    assert fr.load_physionet("other", "a").intervals[0] == 4
    monkeypatch.setenv("FRACREPAIR_OFFLINE", "1")
    put(tmp_path / "data/own/a.atr", STATED)
    assert fr.load_physionet("own", "a").intervals[0] == 4


def test_a_cache_that_cannot_be_written_is_named(server, tmp_path):
    put(tmp_path / "cache", b"")
    assert "Set FRACREPAIR_CACHE" in open_source("mitdb").reason


def test_offline_and_bad_names_ask_nothing_of_the_server(server, monkeypatch):
    for record in ("../16265", "16266"):
        with pytest.raises(InputError, match="16265, 16272"):
            fr.load_physionet("nsrdb", record)
    for wrong in ({"database": "../x"}, {"record": "a/../b"}, {"version": ".."}, {"annotator": "a/b"}):
        with pytest.raises(InputError, match=f"{next(iter(wrong))} must be"):
            fr.load_physionet(**{"database": "other", "record": "a"} | wrong)
    with pytest.raises(InputError, match="no annotation files"):
        fr.load_physionet("gaitndd", "control1", annotator="atr")
    monkeypatch.setenv("FRACREPAIR_OFFLINE", "1")
    with pytest.raises(DownloadError, match="FRACREPAIR_OFFLINE"):
        fr.load_physionet("nsrdb", "16265")
    assert server.asked == []


@pytest.mark.parametrize(
    "answers",
    [
        {"atr": RHYTHMS, "qrs": FAST_BEATS},
        {"atr": 404, "wqrs": FAST_BEATS},
        {"/other/ANNOTATORS": b"apn\tapnoea, by the minute\nqrs\tbeats\n", "apn": BEATS, "qrs": FAST_BEATS},
        {"/other/ANNOTATORS": b"atr\trhythms\npu0\tbeats\n", "atr": RHYTHMS, "pu0": FAST_BEATS},
    ],
)
def test_any_database_gives_the_file_that_holds_beats(server, monkeypatch, answers):
    server.answers |= answers
    assert fr.load_physionet("other", "set-a/r1").intervals[0] == 0.5
    monkeypatch.setenv("FRACREPAIR_OFFLINE", "1")
    assert fr.load_physionet("other", "set-a/r1").intervals[0] == 0.5


def test_a_version_and_an_annotator_can_be_chosen(server):
    server.answers |= {"qrs": FAST_BEATS, "/mitdb/2.0.0/100.atr": marks(1, 720)}
    assert fr.load_physionet("mitdb", 100, version="1.0.0").intervals[0] == 1
    assert fr.load_physionet("mitdb", 100, version="2.0.0").intervals[0] == 2
    assert fr.load_physionet("mitdb/2.0.0", 100).intervals[0] == 2
    assert fr.load_physionet("nsrdb", 16265, annotator="qrs").intervals[0] == 0.5
    with pytest.raises(InputError, match=r"mitdb has no 100\.ecg"):
        fr.load_physionet("mitdb", 100, annotator="ecg")


def test_the_addresses_on_physionet(server, monkeypatch):
    monkeypatch.delenv("FRACREPAIR_MIRROR")
    server.answers["/content/other/"] = b"<p>Published: 2020. Version: 1.2.0</p>"
    fr.load_physionet("other", "a")
    fr.load_physionet("mitdb", 100)
    assert {"/files/other/1.2.0/a.atr", "/files/mitdb/1.0.0/100.atr"} <= set(server.asked)
    with pytest.raises(InputError, match="'nsrdb', 'chfdb'"):
        fr.load_physionet("nsr", "16265")
    server.answers["csv"] = PAGE
    with pytest.raises(DownloadError, match=r"actes-cycloergometer-exercise/1\.0\.0/.*error page"):
        fr.load_physionet("actes", 1)


def test_auto_stops_at_a_lasting_fault_and_physionet_fails(server):
    server.answers["atr"] = 503
    source = open_source("mitdb", "chfdb")
    assert source.simulated
    assert len(set(server.asked)) < 48
    assert "503" in source.reason
    assert source.record("mitdb", "101").name.startswith("sim-")
    with pytest.raises(DownloadError):
        open_source("mitdb", data="physionet")


@pytest.mark.slow
def test_the_terminal_says_why_a_report_is_simulated(server, tmp_path, capsys):
    server.answers["atr"] = 403
    cell = nbformat.v4.new_code_cell("from fracrepair.report.page import Page\nPage().source('mitdb')")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "mine.ipynb")
    assert main(["report", str(tmp_path / "mine.ipynb"), "--out", str(tmp_path / "out")]) == 0
    assert ".atr: the server answered 403 Forbidden" in capsys.readouterr().out


def test_the_example_ecg_is_checked_and_comes_to_lie_beside_its_header(server, tmp_path):
    server.answers["dat"] = PAGE
    assert open_source(ecg=True).simulated
    server.answers["dat"] = bytes(archive.ECG_BYTES)
    (tmp_path / "data" / "mitdb").mkdir(parents=True)
    (tmp_path / "data" / "mitdb" / "100.hea").write_bytes(HEADER)
    assert open_source(ecg=True).ecg == str(tmp_path / "cache" / "mitdb" / "100")
    assert (files(tmp_path / "cache"), files(tmp_path / "data")) == (["100.dat", "100.hea"], ["100.hea"])
    # A cache that holds both is not written to again, so it may be read-only.
    copy = tmp_path / "cache" / "mitdb" / "100.hea"
    first_written = copy.stat().st_ino
    archive.example_ecg()
    assert copy.stat().st_ino == first_written


def test_the_download_command(server, tmp_path, capsys):
    assert main(["download", "mitdb"]) == 0
    assert len(files(tmp_path)) == 2 * 48
    assert main(["download", "nothing"]) == 2
    server.answers |= {"/other/2.1/RECORDS": b"a\nb\nset/\n", "/other/2.1/set/RECORDS": b"c\n", "qrs": BEATS}
    assert main(["download", "other", "--version", "2.1", "--annotator", "qrs"]) == 0
    assert (tmp_path / "cache/other/2.1/set/c.qrs").is_file()
    server.answers |= {"/more/RECORDS": b"a\nb\nc\n", "/more/b.atr": RHYTHMS, "qrs": 404}
    assert main(["download", "more"]) == 1
    printed = capsys.readouterr()
    assert "more: 2 records" in printed.out
    assert "no beat annotations for record b" in printed.err


def test_a_list_of_records_cannot_lead_out_of_the_cache(server, tmp_path):
    server.answers["/other/RECORDS"] = b"../../a\n"
    assert main(["download", "other"]) == 2
    assert files(tmp_path) == []


def first_interval(record="a", **options):
    return fr.load_physionet("other", record, **options).intervals[0]


@pytest.mark.parametrize("offline", ["0", "1"])
@pytest.mark.parametrize("listed", [404, b"qrs\natr\n"])
def test_a_named_annotator_does_not_become_the_default(server, monkeypatch, offline, listed):
    server.answers |= {"qrs": FAST_BEATS, "/other/ANNOTATORS": listed}
    assert "Annotator qrs" in fr.load_physionet("other", "a", annotator="qrs").notes[-1]
    monkeypatch.setenv("FRACREPAIR_OFFLINE", offline)
    server.asked.clear()
    default = fr.load_physionet("other", "a")
    assert (default.intervals[0], server.asked) == (1, [])
    assert "Annotator atr" in default.notes[-1]


def test_a_passing_fault_does_not_settle_the_annotator(server):
    server.answers |= {"atr": 503, "qrs": FAST_BEATS}
    for annotator in (None, "qrs"):
        with pytest.raises(DownloadError, match="503"):
            first_interval(annotator=annotator)
    server.answers["atr"] = BEATS
    assert first_interval() == 1


def test_the_users_own_files_ask_nothing_of_the_server(server, tmp_path):
    put(tmp_path / "data/other/a.qrs", FAST_BEATS)
    put(tmp_path / "data/other/a.hea", HEADER)
    assert (first_interval(), server.asked) == (0.5, [])


def test_the_first_download_fixes_the_version(server, tmp_path, monkeypatch):
    monkeypatch.delenv("FRACREPAIR_MIRROR")
    put(tmp_path / "data/other/old.atr", BEATS)
    server.answers |= {"/content/other/": b"Version: 1.0.1", "/files/other/2.0.0/b.atr": FAST_BEATS}
    first_interval("a")
    server.answers["/content/other/"] = b"Version: 2.0.0"
    assert first_interval("b") == 1
    assert first_interval("b", version="2.0.0") == 0.5
    assert "version 1.0.1" in fr.load_physionet("other", "b").notes[-1]
    assert "version unknown" in fr.load_physionet("other", "old").notes[-1]
    (tmp_path / "cache/other/page.html").unlink()
    assert first_interval("b") == 0.5
    monkeypatch.setenv("FRACREPAIR_OFFLINE", "1")
    assert first_interval("a", version="1.0.1") == 1
    with pytest.raises(DownloadError, match="FRACREPAIR_OFFLINE"):
        first_interval("a", version="2.0.0")


def test_a_version_is_never_guessed(server, tmp_path, monkeypatch):
    monkeypatch.delenv("FRACREPAIR_MIRROR")
    server.answers["/content/other/"] = PAGE
    with pytest.raises(DownloadError, match="states no version, so name one"):
        first_interval()
    assert files(tmp_path) == []
    assert first_interval(version="1.0.0") == 1


def test_a_copy_of_the_cache_serves_as_a_mirror_or_as_data(server, tmp_path, monkeypatch):
    server.answers |= {"/other/page.html": b"Version: 1.0.1", "/other/1.0.1/a.atr": FAST_BEATS}
    assert first_interval() == 0.5
    shutil.move(tmp_path / "cache", tmp_path / "data")
    monkeypatch.setenv("FRACREPAIR_OFFLINE", "1")
    assert first_interval() == first_interval(version="1.0.1") == 0.5


@pytest.mark.parametrize("annotator", [None, "qrs"])
def test_a_record_without_a_header_works_offline(server, monkeypatch, annotator):
    server.answers = {"qrs": STATED, "/other/RECORDS": b"r01.edf\n"}
    assert main(["download", "other"]) == 0
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("FRACREPAIR_MIRROR", f"http://127.0.0.1:{closed.getsockname()[1]}")
        assert first_interval("r01.edf", annotator=annotator) == 4
    monkeypatch.setenv("FRACREPAIR_OFFLINE", "1")
    assert first_interval("r01.edf", annotator=annotator) == 4
    assert main(["download", "other"]) == 0


def test_a_busy_server_does_not_cost_the_clock_time(server):
    server.answers = {"atr": STATED, "hea": 503}
    with pytest.raises(DownloadError, match=r"503.*Try again later"):
        first_interval()
    server.answers["hea"] = HEADER
    assert fr.load_physionet("other", "a").start == dt.time(9, 30)


@pytest.mark.parametrize(("status", "cause"), [(401, "restricted"), (403, "restricted"), (451, "451")])
def test_a_refusal_does_not_advise_waiting(server, status, cause):
    server.answers["/other/SHA256SUMS.txt"] = status
    with pytest.raises(DownloadError, match=rf"{cause}.*put its files in \$FRACREPAIR_DATA/other/") as error:
        first_interval()
    assert "later" not in str(error.value)
    assert server.asked.count("/other/SHA256SUMS.txt") == 1


@pytest.mark.parametrize("inner", [404, b"", b"deeper/\n"])
def test_lists_that_lead_to_no_record_are_refused(server, capsys, inner):
    server.answers |= {"/other/RECORDS": b"set/\n", "/other/set/RECORDS": inner}
    assert main(["download", "other"]) == 2
    assert "no list of records" in capsys.readouterr().err


def test_folders_of_records_may_be_nested(server):
    server.answers |= {
        "/other/RECORDS": b"a\nx/\n",
        "/other/x/RECORDS": b"y/\n",
        "/other/x/y/RECORDS": b"b\n",
    }
    assert physionet.record_names("other") == ["a", "x/y/b"]


def test_a_garbled_retry_after_is_ignored(server):
    server.faults["/mitdb/100.atr"] = [(429, "soon")]
    assert archive.Archive("mitdb").fetch("100.atr").read_bytes() == BEATS


def test_real_files_match_their_checksums(data_folder):
    pinned = {key: sha256 for key, sha256 in archive._checksums().items() if sha256}
    assert len(pinned) == 18 + 15 + 54 + 78 + 64 + 18
    paths = {(database, name): archive.Archive(database).locate(name)[0] for database, name in pinned}
    assert {key: hashlib.sha256(path.read_bytes()).hexdigest() for key, path in paths.items()} == pinned


def test_the_example_that_needs_real_data(data_folder):
    text = fr.load_physionet.__doc__.replace("# doctest: +SKIP", "")
    example = doctest.DocTestParser().get_doctest(text, {}, "load_physionet", None, 0)
    assert tuple(doctest.DocTestRunner().run(example)) == (0, 3)


def test_real_records(data_folder):
    noisy = fr.load_physionet("nsrdb", "16773")
    assert (noisy.start, "|" in noisy.labels) == (dt.time(9, 50), False)
    # These two spread one train of beats over many channels.
    assert noisy.warnings == fr.load_physionet("chfdb", "chf04").warnings == ()
    # MIT-BIH's directory lists 2,239 normal beats, 33 atrial and one ventricular for record 100.
    labels, counts = np.unique(fr.load_physionet("mitdb", "100").labels, return_counts=True)
    assert dict(zip(labels, counts, strict=True)) == {"N": 2239, "A": 33, "V": 1}
    assert 1.0 < np.median(fr.load_physionet("gaitndd", "control1").intervals) < 1.2
    assert len(fr.load_physionet("pairsdb", physionet.record_names("pairsdb")[0])) > 30_000


MINUTE_LABELS = (
    b"".join(struct.pack("<HhHH", 59 << 10, 0, 6000, code << 10) for code in (1, 8, 8, 1, 1)) + b"\0\0"
)


def test_minute_labels_are_never_taken_for_beats(server):
    server.answers = {
        "apn": MINUTE_LABELS,
        "hea": b"a01r 4 100 2956796\n",
        "/apnea/ANNOTATORS": b"apn\nqrs\n",
    }
    with pytest.raises(InputError, match="labels of rhythms or of minutes"):
        fr.load_physionet("apnea", "a01r")
    with pytest.raises(InputError, match="a label for every 60 s"):
        fr.load_physionet("apnea", "a01r", annotator="apn")
    server.answers["/apnea/a01.qrs"] = marks(1, 100)
    assert list(fr.load_physionet("apnea", "a01").intervals) == [1, 1, 1]


TEXT = b"812\n790\n805\n" * 9


def publish(server, contents, database="other"):
    """A database as PhysioNet has it: a page, a list of checksums, and no other files than those."""
    sums = "".join(f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in contents.items())
    server.answers = {f"/{database}/1.0.0/{name}": content for name, content in contents.items()}
    server.answers[f"/{database}/1.0.0/SHA256SUMS.txt"] = sums.encode()
    server.answers[f"/{database}/page.html"] = b"Version: 1.0.0"


@pytest.mark.parametrize(
    ("contents", "records"),
    [
        (
            {"000.txt": TEXT, "002.txt": TEXT, "patient-info.csv": b"age\n3\n", "LICENSE.txt": b"x"},
            ["000", "002"],
        ),
        ({"a.rr": TEXT, "b.rr": TEXT, "RECORDS": b"a\nb\n"}, ["a", "b"]),
        ({"000.txt": TEXT, "002.txt": TEXT, "RECORDS": b"000\n002\n"}, ["000", "002"]),
        ({"chi/C1.med": TEXT, "normal/N1": TEXT, "index.shtml": PAGE}, ["chi/C1.med", "normal/N1"]),
        ({"a.hea": HEADER, "a.dat": b"", "a.qrs": BEATS, "b.hea": HEADER, "b.qrs": BEATS}, ["a", "b"]),
    ],
)
def test_a_database_is_found_by_its_list_and_then_opens_offline(server, monkeypatch, contents, records):
    publish(server, contents)
    cohort = fr.load_cohort("other")
    assert list(cohort) == records
    assert sorted(server.asked) == sorted(set(server.asked) & set(server.answers))
    monkeypatch.setenv("FRACREPAIR_OFFLINE", "1")
    for name, again in fr.load_cohort("other").items():
        np.testing.assert_array_equal(again.intervals, cohort[name].intervals)


def test_a_listed_checksum_is_checked_and_a_wrong_file_fetched_again(server, tmp_path):
    publish(server, {"a.txt": TEXT, "b.txt": TEXT})
    server.faults["/other/1.0.0/a.txt"] = [TEXT[:-4], 503, "cut"]
    assert len(fr.load_physionet("other", "a")) == 27
    server.answers["/other/1.0.0/b.txt"] = TEXT[:-4]
    with pytest.raises(DownloadError, match="wrong checksum"):
        fr.load_physionet("other", "b")
    assert files(tmp_path) == ["SHA256SUMS.txt", "a.txt", "page.html"]


@pytest.mark.parametrize("offline", ["0", "1"])
def test_a_cache_without_the_list_of_checksums_is_still_used(server, tmp_path, monkeypatch, offline):
    put(tmp_path / "cache/other/page.html", b"Version: 1.0.0")
    kept = {"RECORDS": b"a\nb\n", "a.qrs": FAST_BEATS, "a.hea": HEADER, "a.default": b".qrs", "b.txt": TEXT}
    for name, content in kept.items():
        put(tmp_path / "cache/other/1.0.0" / name, content)
    monkeypatch.setenv("FRACREPAIR_OFFLINE", offline)
    assert [each.intervals[0] for each in fr.load_cohort("other").values()] == [0.5, 0.812]
    assert server.asked == []


def test_options_reach_the_records_and_a_mix_of_annotators_is_named(server):
    contents = {"a.atr": BEATS, "a.qrs": FAST_BEATS, "b.qrs": FAST_BEATS, "a.hea": HEADER, "b.hea": HEADER}
    publish(server, contents)
    with pytest.warns(UserWarning, match="1 by atr, 1 by qrs"):
        fr.load_cohort("other")
    assert "1 by atr, 1 by qrs" in " ".join(fr.study("other", detector="none").warnings)
    assert [each.intervals[0] for each in fr.load_cohort("other", annotator="qrs").values()] == [0.5, 0.5]
    publish(server, {"a.txt": TEXT}, "plain")
    (recording,) = fr.load_cohort("plain", unit="1/1024").values()
    assert (recording.intervals[0], recording.warnings) == (812 / 1024, ())


@pytest.mark.parametrize(
    ("contents", "reason"),
    [
        (
            {
                "RECORDS": b"n1.edf\n",
                "ANNOTATORS": b"st\n",
                "n1.edf": b"",
                "n1.edf.st": RHYTHMS,
                "n1.txt": TEXT,
            },
            "raw",
        ),
        ({"RECORDS": b"u2.rec\n", "u2.rec": b"", "u2_stage.txt": TEXT}, "raw signals"),
        ({"ALL.zip": b"", "LICENSE.txt": b""}, "packed in ALL.zip"),
        ({"RECORDS": b"si01\n", "si01.norm": TEXT, "si01.fast": TEXT}, "si01.norm, si01.fast. Name one"),
    ],
)
def test_a_database_that_cannot_be_loaded_gets_the_true_reason(server, contents, reason):
    publish(server, contents)
    with pytest.raises(InputError, match=reason):
        fr.load_cohort("other")


def test_supplied_files_need_no_suffix(data_folder):
    assert len(fr.load_cohort("meditation")) == 30


def test_minute_labels_are_episodes(server):
    contents = {
        "a.apn": MINUTE_LABELS,
        "a.hea": b"a 1 100\n",
        "a.qrs": struct.pack("<401H", *[1124] * 400, 0),
    }
    publish(server, contents)
    episodes = fr.load_episodes("other", "a", "apn")
    assert episodes.to_numpy().tolist() == [["N", 60, 120], ["A", 120, 240], ["N", 240, 360]]


def test_the_kind_of_series_can_be_given_and_a_gait_database_holds_strides(server):
    strides = 1.1 + 0.02 * np.random.default_rng(0).normal(size=200)
    rows = "".join(
        f"{time:.3f}\t{stride:.3f}\n" for time, stride in zip(strides.cumsum(), strides, strict=True)
    )
    server.answers |= {"/gaitdb/o1-76-si.txt": rows.encode(), "/gaitdb/o1-76-si.atr": 404}
    assert fr.analyze(fr.load_physionet("gaitdb", "o1-76-si")).series == "strides"
    assert fr.load_physionet("mitdb", 100, series="spikes").series == "spikes"
    with pytest.raises(InputError, match="series must be"):
        fr.load_physionet("mitdb", 100, series="steps")


def test_a_database_of_raw_signals_is_refused_at_once(server, capsys):
    server.answers = {"/raw/RECORDS": "\n".join(f"{n:04}" for n in range(1121)).encode(), "hea": HEADER}
    with pytest.raises(InputError, match="only raw signals"):
        fr.load_cohort("raw")
    assert len(server.asked) < 100
    assert main(["download", "raw"]) != 0
    assert len(server.asked) < 200
    assert capsys.readouterr().err.count("only raw signals") == 1

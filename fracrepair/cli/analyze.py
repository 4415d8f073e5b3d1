"""Repair your own recordings and estimate their exponents."""

import argparse
from pathlib import Path

from fracrepair.analysis.settings import Settings
from fracrepair.io.options import CHOICES
from fracrepair.parallel import one_notice
from fracrepair.recording import ORIGINS
from fracrepair.series import SERIES, SIGNALS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="SOURCE", help="a file, a folder or a PhysioNet database")
    add("--out", type=Path, default=Path("fracrepair-results"), metavar="DIR", help="default: %(default)s")
    add("--json", action="store_true", help="print only JSON: an object for one file, otherwise a list")
    add("--no-report", dest="report", action="store_false", help="skip the HTML reports and their index")
    add("--jobs", type=int, metavar="N", help="files at a time (default: one for each core)")

    add = parser.add_argument_group("reading (worked out if not given)").add_argument
    add("--column", metavar="C", help="a heading, a position from 0, a sheet or an HDF5 data set")
    add("--unit", metavar="U", help="s, ms, us, ns, min, h, 1/1024 or samples")
    add("--kind", choices=CHOICES["kind"], help="what the values are")
    add("--rate", type=float, metavar="HZ", help="samples a second, if the values are sample counts")
    add("--by", metavar="COLUMN", help="split each table by its subjects or sensors; none keeps it whole")
    add(
        "--encoding",
        metavar="NAME",
        help="that of a text which is neither Unicode nor Western, such as cp1251",
    )
    add("--blank", choices=CHOICES["blank"], help="what many blank rows or zeros are, if that is asked")
    add("--jump", choices=CHOICES["jump"], help="what a jump of exactly an hour is, if that is asked")
    add("--annotator", metavar="EXTENSION", help="that of a PhysioNet database, such as qrs")

    add = parser.add_argument_group("analysis").add_argument
    add("--series", choices=SERIES, help="what the values are (default: by the heading, or else heartbeats)")
    add("--signal", choices=SIGNALS, help="what a heart's beats were timed on (default: what the file says)")
    add("--no-repair", dest="repair", action="store_false", help="measure the series as recorded")
    detectors = "auto, labels, timing, neighbours, previous, median, lipponen_tarvainen, outliers or none"
    add("--detector", metavar="NAME", help=detectors + _default("detector"))
    add("--method", metavar="NAME", help="how to replace bad values: model, LI, M or D" + _default("method"))
    add("--limits", type=float, nargs=2, metavar=("LOW", "HIGH"), help="the possible intervals, in s")
    add("--heartbeats", action="store_const", const=True, help="look for bad beats, whatever the rhythm")
    others = "not heartbeats, and with no --series: repair only empty or NA values"
    add("--not-heartbeats", dest="heartbeats", action="store_const", const=False, help=others)
    add("--short", type=int, nargs=2, metavar=("FROM", "TO"), help="short-term DFA boxes" + _default("short"))
    add("--long", type=int, nargs=2, metavar=("FROM", "TO"), help="long-term DFA boxes" + _default("long"))
    add("--band", type=float, nargs=2, metavar=("FROM", "TO"), help="cycles per interval" + _default("band"))
    add("--detrend", type=float, metavar="LAMBDA", help="detrend by smoothness priors, as Kubios does at 500")
    add("--block", type=int, metavar="N", help="average DFA and entropy over blocks; Kubios takes 1000")
    indices = "add any of pnn50, sd1, sd2, lf, hf, lf_hf and sampen"
    add("--indices", nargs="+", action="extend", default=[], metavar="NAME", help=indices)
    boxes, function = ("NAME", "SMALLEST", "LARGEST", "ORDER"), ("NAME", "MODULE:FUNCTION")
    add("--dfa", nargs=4, action="append", default=[], metavar=boxes, help="add a DFA; may be repeated")
    add("--measure", nargs=2, action="append", default=[], metavar=function, help="add any function")
    add("--jitter", type=float, metavar="S", help="the SD of the error in each event's time, if you know it")
    add("--decisions", type=Path, metavar="FILE", help="apply the decisions that a review saved")
    add("--seed", type=int, help="for the repair's draws" + _default("seed"))

    add = parser.add_argument_group("over time, and between groups").add_argument
    add("--window", type=float, metavar="S", help="write the short-term exponent in windows of S seconds")
    add("--step", type=float, metavar="S", help="seconds from one window to the next")
    add(
        "--periods",
        type=Path,
        metavar="FILE",
        help="a table of name, start, end, and perhaps file or subject",
    )
    add("--origin", choices=ORIGINS, help="what the periods count from, if that is asked")
    add("--groups", type=Path, metavar="FILE", help="a table of file, group, and perhaps subject and more")
    add("--subject", metavar="COLUMN", help="the column of --groups that names people, if that is asked")
    add("--paired", action=argparse.BooleanOptionalAction, help="whether a name in two groups is one person")


def _default(name: str) -> str:
    value = getattr(Settings, name)
    shown = " ".join(f"{end:g}" for end in value) if isinstance(value, tuple) else value
    return f" (default: {shown})"


@one_notice()
def run(arguments: argparse.Namespace) -> int:
    # Imported here, so that --help need not load Numba and pandas.
    from fracrepair.cli.batch.run import Run

    return Run(arguments)()

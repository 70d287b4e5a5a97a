#!/usr/bin/env python3
"""Measure Graphite ingest, scrapes and memory beside graphite_exporter and VictoriaMetrics; print a Markdown table.

    run.py SPARK_EXPORTER GRAPHITE_EXPORTER [--only ingest spark scrape memory growth prometheus]

Each run is a fresh process on loopback, and counts only if every line is accounted for. Needs Linux, Python 3.11, and
Debian's victoria-metrics and prometheus. Exit status: 0 when every target is met, 1 otherwise.
"""

from __future__ import annotations

import argparse
import json
import signal
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

sys.dont_write_bytecode = True

from programs import Load, Programs, Report  # noqa: E402
from scraped import scrape_during_ingest  # noqa: E402

SMALL, LARGE = 100_000, 1_000_000
LINES_PER_REPORT = 100
GROWTH_RUNS = 5
MAPPINGS = {"none": "no mapping", "glob": "glob rules", "regex": "regex rules"}
SIZES = {SMALL: "100k", LARGE: "1M"}
INGEST = "cpu_seconds_per_million_lines"


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    other: str
    ratio: str
    target: str
    met: bool

    def __str__(self) -> str:
        return f"| {self.work} | {self.ours} | {self.other} | {self.ratio} | {self.target} | {'met' if self.met else '**missed**'} |"


def figure(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def share(work: str, unit: str, ours: float, theirs: float, divisor: int, who: str = "graphite_exporter") -> Row:
    met = ours * divisor <= theirs
    return Row(work, f"{figure(ours)} {unit}", f"{who} {figure(theirs)} {unit}", f"1/{theirs / ours:.1f}", f"1/{divisor}", met)


def scrape_cpu(report: Report, encoding: str) -> float:
    return float(report[f"scrape_{encoding}"]["mean_cpu_seconds"])


def plural(connections: int) -> str:
    return f"{connections} connection{'s' * (connections > 1)}"


class Table:
    """Each public method gives one group of rows. Rows that need the same run share it."""

    def __init__(self, programs: Programs, rounds: int) -> None:
        self._programs = programs
        self._rounds = rounds

    def ingest(self) -> Iterator[Row]:
        for connections in (1, 500):
            for mapping, words in MAPPINGS.items():
                load = self._load(SMALL, mapping, connections)
                work, ours = f"Ingest CPU per million lines: {words}, {plural(connections)}", self._programs.ours(load)[INGEST]
                yield share(work, "s", ours, self._programs.peer(load)[INGEST], 20)
                database = self._programs.victoria_metrics(Load(SMALL, self._rounds, "none", connections))
                yield share("The same", "s", ours, database[INGEST], 2, "VictoriaMetrics")

    def spark(self) -> Iterator[Row]:
        who = "graphite_exporter (glob)"
        for connections in (1, 500):
            ours = self._programs.ours(Load(SMALL, self._rounds, "spark", connections))[INGEST]
            peer = self._programs.peer(self._load(SMALL, "glob", connections))[INGEST]
            yield share(f"Ingest CPU per million lines: Spark mapping, {plural(connections)}", "s", ours, peer, 20, who)

        # Against the peer on one open connection, which spares it the cost of accepting.
        peer = self._programs.peer(self._load(SMALL, "glob"))[INGEST]
        for mapping, words in (("spark", "Spark mapping"), ("glob", "glob rules")):
            ours = self._programs.ours(Load(SMALL, self._rounds, mapping, SMALL // LINES_PER_REPORT, reconnect=True))[INGEST]
            yield share(f"Ingest CPU per million lines: {words}, a connection per report", "s", ours, peer, 8, who)

    def scrape(self) -> Iterator[Row]:
        for series, size in SIZES.items():
            for mapping in ("none", "glob"):
                load = self._load(series, mapping)
                ours, peer = self._programs.ours(load), self._programs.peer(load)
                for encoding in ("plain", "gzip"):
                    work = f"Scrape CPU: {size} series, {MAPPINGS[mapping]}, {encoding}"
                    yield share(work, "s", scrape_cpu(ours, encoding), scrape_cpu(peer, encoding), 8)

    def memory(self) -> Iterator[Row]:
        for mapping in ("none", "glob"):
            load = self._load(LARGE, mapping)
            ours, peer = self._programs.ours(load)["rss_peak_mib"], self._programs.peer(load)["rss_peak_mib"]
            yield share(f"Peak RSS: 1M series, {MAPPINGS[mapping]}, scrapes included", "MiB", ours, peer, 5)

    def growth(self) -> Iterator[Row]:
        # Linear cost sits right at the limit, and single runs vary by more than the margin. The sizes alternate to share any drift.
        loads = [Load(series, self._rounds, "glob", scrapes=3) for series in SIZES]
        pairs = [[self._programs.ours(load, run + 1) for load in loads] for run in range(GROWTH_RUNS)]
        costs: list[tuple[str, str, Callable[[Report], float]]] = [
            ("ingest CPU", "s", lambda report: report[INGEST] * report["lines"] / 1e6),
            ("scrape CPU", "s", lambda report: scrape_cpu(report, "plain")),
            ("peak RSS", "MiB", lambda report: report["rss_peak_mib"]),
        ]
        for what, unit, cost in costs:
            small, large = (statistics.median(map(cost, reports)) for reports in zip(*pairs))
            each = [cost(at_large) / cost(at_small) for at_small, at_large in pairs]
            figures = f"{figure(large)} {unit}", f"at 100k {figure(small)} {unit}"
            times = f"{large / small:.1f}× (pairs {min(each):.1f} to {max(each):.1f})"
            yield Row(f"Growth to 1M series, glob rules: {what}", *figures, times, "10×", large / small <= LARGE / SMALL)

    def prometheus(self) -> Iterator[Row]:
        result = scrape_during_ingest(self._programs, LARGE)
        ours = f"{result.whole} of {result.scrapes} scrapes whole"
        beside = f"ingest at {result.lines_per_second / 1e6:.1f}M lines/s"
        met = result.whole == result.scrapes and result.lines_lost == 0
        yield Row("Prometheus scrapes 1M series during full ingest", ours, beside, "", "within its 10 s timeout", met)

    def _load(self, series: int, mapping: str, connections: int = 1) -> Load:
        if series == LARGE:
            return Load(series, 2, mapping, connections, scrapes=1)
        return Load(series, self._rounds, mapping, connections, scrapes=3 if connections == 1 and mapping != "regex" else 0)


def main() -> int:
    groups = [name for name in vars(Table) if not name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("ours", type=Path, help="the native spark-exporter")
    add("peer", type=Path, help="graphite_exporter v0.17.0")
    add("--only", nargs="+", choices=groups, default=groups, help="the groups of rows to run")
    add("--lines", type=int, default=5_000_000, help="per run at 100k series")
    add("--port", type=int, default=16108, help="the first of three loopback ports")
    add("--record", type=Path, help="a JSON file for every run's figures")
    add("--reuse-peers", action="store_true", help="while tuning: take the peers' figures from --record where it has them")
    args = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that the programs under test are stopped too

    recorded = json.loads(args.record.read_text()) if args.reuse_peers and args.record and args.record.exists() else {}
    reports = {key: report for key, report in recorded.items() if not key.startswith("spark-exporter")}
    table = Table(Programs(args.ours.resolve(), args.peer.resolve(), args.port, reports), max(2, args.lines // SMALL))
    print("| Work | spark-exporter | Beside | Ratio | Target | |\n|---|---|---|---|---|---|")
    all_met = True
    try:
        for group in args.only:
            for row in getattr(table, group)():
                print(row, flush=True)
                all_met &= row.met
    except subprocess.CalledProcessError as error:
        raise SystemExit(f"A run failed or lost lines:\n{error.stdout}") from error
    finally:
        if args.record:
            args.record.write_text(json.dumps(reports, indent=1))
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())

"""`msop simulate` on the two used turbines with prognostic intervals, 10 seeds each."""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from statistics import mean

from benchmarks.shared import machine, plant_file, print_table


def rows(extra: list[str]) -> Iterator[list[str]]:
    for name in ("used-progn", "used-progn-seasonal"):
        command = [
            sys.executable,
            "-m",
            "msop_daemon",
            "simulate",
            str(plant_file(name)),
            "--json",
            "--seeds",
            "10",
            *extra,
        ]
        runs = [
            json.loads(line)
            for line in subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.splitlines()
        ]
        policies = {run["policy"]: [each for each in runs if each["policy"] == run["policy"]] for run in runs}
        for policy, own in policies.items():
            cost, hours, moves = (
                mean(run[key] for run in own) for key in ("cost", "downtime_hours", "moves_per_year")
            )
            totals = (
                str(sum(run[key] for run in own))
                for key in ("missed_deadlines", "avoidable_misses", "failures")
            )
            yield [name, f"`{policy}`", f"{cost:,.0f}", f"{hours:,.0f}", f"{moves:.1f}", *totals]


def main() -> None:
    extra = argparse.ArgumentParser(
        description=__doc__, epilog="Other options go to `msop simulate`."
    ).parse_known_args()[1]
    began = time.perf_counter()
    columns = [
        "plant",
        "policy",
        "cost paid",
        "downtime (h)",
        "moves a year",
        "missed deadlines",
        "avoidable",
        "failures",
    ]
    print_table("Fifteen years in closed loop", columns, rows(extra))
    print(f"\nIt took {(time.perf_counter() - began) / 60:.0f} minutes on {machine()}.")


if __name__ == "__main__":
    main()

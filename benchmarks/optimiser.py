"""The optimiser beside `latest`, the paper's LDS and HiGHS started cold. It takes about 25 minutes."""

import argparse
import math
import random
import time
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks.hard_plants import hard_plants
from benchmarks.runs import (
    HIGHS_PATIENCE,
    LONG,
    PROVED,
    SEEDS,
    SHORT,
    SITE_SECONDS,
    auto_gap,
    cold_highs,
    gap,
    percent,
    run,
)
from benchmarks.scale import scale
from benchmarks.sensitivity import sensitivities
from benchmarks.shared import BEST_KNOWN, HERE, TURBINES, machine, plant, print_table
from msop_adapters.files.plants import read_plant
from msop_core import solve
from msop_core.model.events import EVENT_TYPES, LoggedEvent
from msop_core.problem.build import build_problem, problem_at_start
from msop_core.problem.schedules import plan_of
from msop_core.search.bound.run import BOUND_SECONDS, lower_bound
from msop_core.search.bound.run import load as load_bound
from msop_core.search.budget import Method, Options
from msop_core.search.run import prepare, search
from msop_core.state.fold import fold

Row = list[object]


def methods() -> None:
    names = [*TURBINES, *(name for name in BEST_KNOWN if name not in [*TURBINES, *SITE_SECONDS])]

    def rows() -> Iterator[Row]:
        for name in names:
            latest = 100 * (run(name, "latest", 0).cost.total / BEST_KNOWN[name] - 1)
            highs = min(found for seconds, found in cold_highs(name) if seconds <= LONG)
            short = percent(auto_gap(name, SHORT)) if name in TURBINES else ""
            marked = percent(latest)
            if run(name, "latest", 0).status != "feasible":
                marked += "*"
            yield [
                name,
                f"{BEST_KNOWN[name]:,.0f}",
                marked,
                percent(gap(name, run(name, "lds", LONG))),
                percent(highs),
                short,
                percent(auto_gap(name, LONG)),
            ]
        for label, summary in (("mean", mean), ("worst", max)):
            gaps = (
                percent(summary(auto_gap(name, seconds) for name in some))
                for some, seconds in ((TURBINES, SHORT), (names, LONG))
            )
            yield [f"**{label}**", "", "", "", "", *gaps]

    print_table(
        "Gap to the best known",
        ["plant", "best known", "`latest`", "`lds` 10 s", "HiGHS 10 s", "`auto` 2 s", "`auto` 10 s"],
        rows(),
    )
    for name in names:
        if (least := min(run(name, "auto", LONG, seed).cost.total for seed in SEEDS)) < BEST_KNOWN[name]:
            print(f"\nBelow the best known: {name}, {least:,.0f}")


def long_stops() -> None:
    def row(name: str, seconds: float) -> Row:
        return [
            name,
            f"{BEST_KNOWN[name]:,.0f}",
            f"{seconds} s",
            percent(gap(name, run(name, "latest", 0))),
            percent(gap(name, run(name, "lds", seconds))),
            percent(auto_gap(name, seconds)),
            percent(max(gap(name, run(name, "auto", seconds, seed)) for seed in SEEDS)),
        ]

    print_table(
        "Long stops, nested inspections and failures",
        ["plant", "best known", "time", "`latest`", "`lds`", "`auto`", "its worst seed"],
        (row(name, seconds) for name, seconds in SITE_SECONDS.items()),
    )


def paper_tables() -> None:
    def figures(name: str, method: Method) -> list[str]:
        schedule = run(name, method, LONG if method == "auto" else 0, 0)
        terms = problem_at_start(plant(name)).weeks
        days = sum(stop.downtime_hours for stop in schedule.stops if terms[stop.week].loss_per_hour) / 24
        index = 100 * schedule.cost.tasks / run("new-eoh", "latest", 0).cost.tasks
        return [f"{100 * (1 - days / (7 * plant(name).horizon_weeks)):.2f}%", f"{index:.0f}", f"{days:.1f}"]

    plans: tuple[Method, ...] = ("latest", "auto")
    rows = (
        [
            age,
            lives,
            f"`{method}`",
            *figures(f"{age}-{lives}-seasonal", method),
            *figures(f"{age}-{lives}", method),
        ]
        for age in ("new", "used")
        for lives in ("eoh", "progn")
        for method in plans
    )
    columns = [
        f"{side}: {figure}"
        for side in ("summer stop", "none")
        for figure in ("availability", "index", "days")
    ]
    print_table("In the form of the paper's tables", ["turbine", "intervals", "plan", *columns], rows)


def time_to_optimum() -> None:
    def auto_seconds(name: str, seed: int) -> float:
        """The whole call, with the shortest limit among 10 ms, 14 ms, 20 ms, ... that reaches the optimum."""
        for step in range(21):
            began = time.perf_counter()
            if gap(name, solve(plant(name), time_limit=0.01 * 2 ** (step / 2), seed=seed)) < 1e-7:
                return time.perf_counter() - began
        return math.inf

    def row(name: str) -> Row:
        ours = mean(auto_seconds(name, seed) for seed in SEEDS)
        (theirs, left) = cold_highs(name)[-1]
        over = ""
        if left >= 1e-7:
            over = "over "
            theirs = HIGHS_PATIENCE
        return [name, f"{over}{theirs:.1f} s", f"{ours:.3f} s", f"{over}{theirs / ours:.0f}"]

    print_table("Time to the proved optimum", ["plant", "HiGHS", "`auto`", "ratio"], map(row, PROVED))


def bounds() -> None:
    def row(name: str) -> Row:
        problem = problem_at_start(plant(name))
        began = time.process_time()
        bound = lower_bound((problem, problem.last_week), Options(time_limit=BOUND_SECONDS))
        gaps[name] = 100 * (1 - bound / BEST_KNOWN[name])
        seconds = time.process_time() - began
        return [name, f"{BEST_KNOWN[name]:,.0f}", f"{bound:,.0f}", f"{gaps[name]:z.2f}%", f"{seconds:.1f} s"]

    def rows() -> Iterator[Row]:
        yield from map(row, TURBINES)
        yield ["**mean of the turbines**", "", "", f"{mean(gaps.values()):.2f}%", ""]
        yield from (row(name) for name in BEST_KNOWN if name not in TURBINES)

    gaps: dict[str, float] = {}
    load_bound()
    print_table("The lower bound", ["plant", "best known", "bound", "gap", "processor time"], rows())


def exact(folder: Path) -> None:
    def row(file: Path) -> Row:
        found = [solve(read_plant(file), time_limit=1, seed=seed) for seed in SEEDS]
        return [
            file.stem,
            *(
                f"{each.cost.total:g}" if each.status == "feasible" else each.search and each.search.proof
                for each in found
            ),
        ]

    print_table(
        "Published instances, 1 s",
        ["plant", *(f"seed {seed}" for seed in SEEDS)],
        map(row, sorted(folder.glob("*.json"))),
    )


def warm_replans(count: int = 20) -> None:
    rng = random.Random(1)
    gaps = []
    for number in range(count):
        name = TURBINES[number % len(TURBINES)]
        unit = plant(name)
        before = plan_of(run(name, "auto", SHORT))
        now = unit.calendar.begins(rng.randint(1, before[0].week)) + timedelta(hours=1)
        part = rng.choice(
            [part for part in unit.components if any(task.replaces for task in part.tasks)]
        ).name
        kinds: list[tuple[str, dict[str, Any]]] = [
            ("lifetime-prediction", {"component": part, "remaining": {"weeks": rng.randint(5, 60)}}),
            ("lifetime-prediction", {"component": part, "remaining": {"weeks": rng.randint(150, 500)}}),
            (
                "unplanned-stop",
                {"duration_hours": rng.randint(40, 400), "component": rng.choice([part, None])},
            ),
            ("work-done", {"tasks": [{"component": part, "task": "replace"}]}),
            ("opportunity", {"week": rng.randint(60, 300), "loss_per_hour": 0, "max_work_hours": 120}),
        ]
        kind, fields = kinds[number % len(kinds)]
        problem = build_problem(
            unit, fold(unit, [LoggedEvent("event", now, EVENT_TYPES[kind].model_validate(fields))]), now
        )
        warm = search(problem, Options(time_limit=0.3), before).best
        cold = search(problem, Options(time_limit=LONG)).best
        gaps.append(
            100 * (warm.cost.total / cold.cost.total - 1) if warm.severity <= cold.severity else math.inf
        )
    row = [count, sum(1 for each in gaps if each <= 0.5), percent(mean(gaps)), percent(max(gaps))]
    print_table(
        "A warm 0.3 s replan against a cold 10 s search",
        ["events", "within 0.5%", "mean gap", "worst"],
        [row],
    )


def draw(target: Path) -> None:
    from matplotlib.figure import Figure

    names = ("used-eoh-seasonal", "used-eoh", "prices")
    limits = (0.02, 0.05, 0.2, 0.6, SHORT, LONG)
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    for name, axes in zip(names, figure.subplots(1, len(names), sharey=True), strict=True):
        axes.plot(limits, [auto_gap(name, limit) for limit in limits], "o-", label="auto")
        axes.plot(limits, [gap(name, run(name, "lds", limit)) for limit in limits], "s-", label="lds")
        axes.plot(*zip(*cold_highs(name), strict=True), "^-", drawstyle="steps-post", label="HiGHS, cold")
        axes.axhline(
            100 * (run(name, "latest", 0).cost.total / BEST_KNOWN[name] - 1),
            color="grey",
            linestyle=":",
            label="latest",
        )
        axes.set(title=name, xscale="log", xlabel="seconds", xlim=(0.015, HIGHS_PATIENCE), ylim=(-0.3, 3000))
        axes.set_yscale("symlog", linthresh=1)
        axes.yaxis.set_major_formatter("{x:g}%")
    figure.axes[0].set_ylabel("cost above the best known")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(target, dpi=110)


def main() -> None:
    parts = {
        part.__name__: part
        for part in (
            methods,
            long_stops,
            paper_tables,
            time_to_optimum,
            hard_plants,
            bounds,
            warm_replans,
            scale,
            sensitivities,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=list(parts), action="append")
    parser.add_argument("--exact", type=Path, help="a folder of plants with published optima")
    parser.add_argument("--chart", type=Path, default=HERE.parent / "docs" / "cost-against-time.png")
    arguments = parser.parse_args()
    prepare()
    print(f"Machine: {machine()}")
    if arguments.exact:
        exact(arguments.exact)
    for name in arguments.only or parts:
        parts[name]()
    if not arguments.only:
        draw(arguments.chart)


if __name__ == "__main__":
    main()

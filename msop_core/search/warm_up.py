"""Compiles or loads every kernel, by searching a plant of one task."""

import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from msop_core.fleet.rules import fleet_rules
from msop_core.model.fleet import Fleet
from msop_core.model.plant import Plant
from msop_core.problem.build import problem_at_start
from msop_core.search.annealer import Annealer, always_listed_weeks
from msop_core.search.budget import Budget, Options
from msop_core.search.encoding import EncodedProblem, encode
from msop_core.search.fleet_encoding import encode_fleet
from msop_core.search.improve_fleet import improve_fleet
from msop_core.search.kernels.fleet_annealing import anneal_fleet
from msop_core.search.kernels.jit import CACHE_FOLDER, is_cached, quick_compilation
from msop_core.search.kernels.postpone import postpone
from msop_core.search.lds import DiscrepancySearch
from msop_core.search.population import allowed_cores

_TASK = {"name": "replace", "kind": "replacement", "interval": {"weeks": 2}, "cost": 1, "hours": [1]}
_PLANT = {
    "unit": "warm-up",
    "start": "2027-01-04",
    "horizon_weeks": 3,
    "work_hours_per_day": 10,
    "phases": ["work"],
    "any_week": {},
    "components": [{"name": "part", "tasks": [_TASK]}],
}
_loading = threading.Lock()
_loaded = threading.Event()
_loaded_for_fleets = threading.Event()


def is_compiled() -> bool:
    return is_cached(postpone)


def load(on_compile: Callable[[], None]) -> None:
    with _loading:
        if _loaded.is_set():
            return
        if not is_compiled():
            on_compile()
        with quick_compilation():
            with _lds_compiled_meanwhile():
                data = _tiny_problem().data
                annealer = Annealer(data, always_listed_weeks(data), 0)
                annealer.start_from(annealer.best_grid())
            _load_lds()
            annealer.finish()
        _loaded.set()


def load_for_fleets(on_compile: Callable[[], None]) -> None:
    """A site with no fleet never waits for these."""
    tell_once = cache(on_compile)
    load(tell_once)
    with _loading:
        if _loaded_for_fleets.is_set():
            return
        if not is_cached(anneal_fleet):
            tell_once()
        fleet = Fleet.model_validate({"fleet": "fleet", "units": [_PLANT | {"stop_model": "calendar"}]})
        encoded = encode_fleet(fleet_rules(fleet), (), {"warm-up": problem_at_start(fleet.units[0])})
        with quick_compilation():
            improve_fleet(encoded, Budget(Options(time_limit=None, iterations=0, workers=1)), {})
        _loaded_for_fleets.set()


def _tiny_problem() -> EncodedProblem:
    return encode(problem_at_start(Plant.model_validate(_PLANT)))


def _load_lds() -> None:
    DiscrepancySearch(_tiny_problem(), Options()).advance(1)


@contextmanager
def _lds_compiled_meanwhile() -> Iterator[None]:
    """Numba uses one core, so a child process fills the cache on another. If it fails, only time is lost."""
    if is_compiled() or CACHE_FOLDER is None or allowed_cores() < 2 or not sys.executable:
        yield
        return
    quiet = subprocess.DEVNULL
    with subprocess.Popen([sys.executable, "-P", "-m", __name__], stdin=quiet, stdout=quiet, stderr=quiet):
        yield


if __name__ == "__main__":
    with quick_compilation():
        _load_lds()

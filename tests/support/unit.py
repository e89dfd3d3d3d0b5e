"""One unit on the daemon's planner, with a clock that the test moves."""

from msop_core.search.budget import Options
from msop_daemon.questions import LiveCopy
from msop_daemon.rehearsal import Rehearsal, delivery
from tests.support.plants import at, weeks_of

REPEATABLE = Options(time_limit=None, iterations=2000)


class Unit:
    def __init__(self, stack, plant, **how):
        self.plant = plant
        self.rehearsal = stack.enter_context(Rehearsal([plant], at(1), REPEATABLE, **how))

    @property
    def schedule(self):
        return self.rehearsal.schedule("gt1")

    def weeks(self, name):
        return weeks_of(self.schedule, name)

    def go_to(self, week, days=0):
        self.rehearsal.advance_to(at(week, days))
        return self.replan()

    def replan(self, plant=None, deep=False):
        self.plant = plant or self.plant
        self.rehearsal.planner.plants = {"gt1": self.plant}
        self.rehearsal.standing["gt1"] = self.rehearsal.planner.replan(self.plant, REPEATABLE, deep=deep)
        return self.schedule

    def send(self, kind, **fields):
        (receipt,) = self.rehearsal.deliver([delivery("gt1", kind, **fields)])
        assert receipt.result == "accepted", receipt
        return self.schedule

    def alerts(self):
        return {(alert.kind, alert.subject) for alert in self.rehearsal.alerts("gt1")}

    def copy(self, **more):
        return LiveCopy(self.rehearsal.planner.database, "gt1", self.rehearsal.now, **more)

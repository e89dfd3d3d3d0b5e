"""One component's way through its cycle, task by task."""

from typing import NamedTuple

from msop_core.problem.rules import ComponentRules, TaskRules, Window


class Pending(NamedTuple):
    rules: TaskRules
    release: int
    deadline: int


class Progress:
    def __init__(self, component: ComponentRules) -> None:
        self.component = component
        self.free_from = component.free_from
        self._stage = component.stage
        self._place = component.next_inspection
        self._replacement_window = component.replacement_window
        self._inspection_window = component.inspection_window
        # The tasks whose next occurrence is still to come, and so still bound by its window.
        self._awaited = {n: t for n, t in component.tasks.items() if t.next_window != Window()}

    def pending(self) -> list[Pending]:
        """The tasks that may come next: the inspection, then the replacement."""
        inspections, replacement = self.component.stages[self._stage]
        found = [self._bounded(inspections[self._place], self._inspection_window)] if inspections else []
        return [*found, self._bounded(replacement, self._replacement_window)] if replacement else found

    def owed(self) -> list[Pending]:
        """The pending tasks, and those further on that have a window of their own."""
        pending = self.pending()
        if not self._awaited:
            return pending
        names = {found.rules.name for found in pending}
        return pending + [Pending(t, *t.next_window) for n, t in self._awaited.items() if n not in names]

    def advance(self, task: TaskRules, week: int) -> list[Pending]:
        """Do a pending task. Returns what that settles: the task, and inspections made obsolete."""
        stages = self.component.stages
        over = [task, *stages[self._stage].inspections] if task.task.replaces else [task]
        settled = [found for found in self.owed() if found.rules in over]
        for rules in over:
            self._awaited.pop(rules.name, None)
        if task.task.replaces:
            self._stage, self._place = (self._stage + 1) % len(stages), 0
            self._replacement_window = (stages[self._stage].replacement or task).window_after(week)
        else:
            self._place = (self._place + 1) % len(stages[self._stage].inspections)
        if inspections := stages[self._stage].inspections:
            self._inspection_window = inspections[self._place].window_after(week)
        self.free_from = week + 1
        return settled

    def _bounded(self, task: TaskRules, window: Window) -> Pending:
        if not self._awaited or task.name not in self._awaited:
            return Pending(task, *window)
        absolute = task.next_window
        return Pending(task, max(window.release, absolute.release), min(window.deadline, absolute.deadline))

"""Every topic name, in one place."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Topics:
    prefix: str
    client_id: str

    def of_unit(self, unit: str, leaf: str) -> str:
        """`leaf` is schedule, state, receipts or alerts."""
        return f"{self.prefix}/{unit}/{leaf}"

    def event(self, unit: str, kind: str) -> str:
        return f"{self.prefix}/{unit}/events/{kind}"

    @property
    def all_events(self) -> str:
        return self.event("+", "#")

    @property
    def status(self) -> str:
        return f"{self.prefix}/_status/{self.client_id}"

    @property
    def probe(self) -> str:
        """Shaped like an event's topic, so that hearing it proves that events are heard."""
        return self.event("_probe", self.client_id)

    def units_of(self, client_id: str) -> str:
        return f"{self.prefix}/_units/{client_id}"

    def parse_event(self, topic: str) -> tuple[str, str] | None:
        """The unit and the event type."""
        if not topic.startswith(f"{self.prefix}/"):
            return None
        unit, *rest = topic.removeprefix(f"{self.prefix}/").split("/", 2)
        return (unit, "".join(rest[1:])) if rest[:1] == ["events"] else None

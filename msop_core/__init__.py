"""Maintenance scheduling with opportunities. The names exported here are public; the rest is internal."""

from msop_core.api import check, solve
from msop_core.model.plant import Plant
from msop_core.model.proposal import Proposal
from msop_core.model.schedule import Schedule

__all__ = ["Plant", "Proposal", "Schedule", "check", "solve"]

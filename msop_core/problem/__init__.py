"""The weekly scheduling problem that a plant and its state pose, and the judge of its plans."""

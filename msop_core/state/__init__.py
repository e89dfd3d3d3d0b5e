"""What the events say about a unit: a pure fold, and the deadlines that follow from it."""

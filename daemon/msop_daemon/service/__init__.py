"""The running daemon: the threads around the planner."""

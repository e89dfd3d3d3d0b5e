"""Years of operation in closed loop, to compare planning policies."""

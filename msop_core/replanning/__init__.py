"""From one published plan to the next."""

"""Other systems' messages -> events, by rules in the settings."""

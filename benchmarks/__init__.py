"""Benchmarks. Run each from the repository root, alone, as `python -m benchmarks.NAME`."""

"""Benchmarks. Each module has `run`, which returns flat figures, and `show`."""

"""Benchmarks, their peers and the fault campaign. Nothing imports it, and no robot needs it."""

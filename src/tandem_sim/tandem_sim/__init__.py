"""Seeded vehicle and sensor simulators, and their scenarios."""

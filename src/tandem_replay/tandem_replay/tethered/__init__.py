"""Replaying, scoring and reporting a run of a rover and the drone tethered to it."""

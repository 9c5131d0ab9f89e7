"""Recordings of drives: reading, replaying, fitting and reporting."""

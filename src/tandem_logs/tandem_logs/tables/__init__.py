"""Recordings in CSV, and the mappings that say what their columns are."""

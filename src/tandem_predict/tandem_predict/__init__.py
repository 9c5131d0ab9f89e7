"""Trajectory prediction from past poses alone, and landing windows."""

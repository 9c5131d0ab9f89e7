"""Positioning on a known route, from the raw signals of as few as two satellites."""

"""The drive monitor over a recording."""

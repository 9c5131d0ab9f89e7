"""Runs the filters over the records in order of time, and back again to smooth."""

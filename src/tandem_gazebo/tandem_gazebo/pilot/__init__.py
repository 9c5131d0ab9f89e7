"""Drives and flies a route, by the estimated poses alone."""

"""Situational route following: legs, wind, rules, and the node."""

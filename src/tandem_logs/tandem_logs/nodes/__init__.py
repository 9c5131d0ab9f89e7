"""Recordings to topics, and topics to a bag."""

"""Runs a method over a recording: run folders, scores, findings and reports."""

"""Recordings that are no bags: PX4 ULog, ArduPilot DataFlash and CSV."""

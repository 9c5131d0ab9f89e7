"""Our estimate to an autopilot, through mavros."""

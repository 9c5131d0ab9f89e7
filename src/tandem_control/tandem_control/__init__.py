"""A fuzzy PID controller, and situational route following."""

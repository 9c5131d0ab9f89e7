"""The parts of a report that every method shares."""

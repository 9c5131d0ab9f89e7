"""What the simulators that answer commands have in common."""

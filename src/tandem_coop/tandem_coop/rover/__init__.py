"""What runs on the rover: its sigma-point filter and the landing-gear fix."""

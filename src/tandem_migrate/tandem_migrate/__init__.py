"""Turns robot_localization's parameter files into one for the fusion node."""

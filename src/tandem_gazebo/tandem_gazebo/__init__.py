"""Worlds and models for Gazebo Harmonic, and the nodes that stand between it and the robots."""

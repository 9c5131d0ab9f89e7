"""Inertial mathematics that knows no source and no parameter."""

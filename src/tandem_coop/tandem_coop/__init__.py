"""Cooperative navigation of a rover and the drone tethered to it, around a parked aircraft."""

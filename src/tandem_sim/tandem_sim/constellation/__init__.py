"""A GPS constellation, and a receiver that travels a route beneath it."""

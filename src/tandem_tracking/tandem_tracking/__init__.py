"""Objects located and tracked from fixed cameras and lidars."""

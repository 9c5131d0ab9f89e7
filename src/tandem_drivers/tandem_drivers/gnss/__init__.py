"""GNSS receivers that speak NMEA 0183, UBX, or both."""

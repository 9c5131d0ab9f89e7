"""PX4 and ArduPilot over MAVLink: their raw sensors in, and our estimate back."""

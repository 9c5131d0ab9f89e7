"""A rover and the hexacopter tethered to it, around a parked aircraft, in its frame."""

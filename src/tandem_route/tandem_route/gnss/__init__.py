"""From a receiver's raw measurements to corrected ranges. Times are GPS seconds since 1980."""

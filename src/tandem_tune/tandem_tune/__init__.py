"""Fits parameters to recordings, with no ground truth: the filter's, and the drive monitor's."""

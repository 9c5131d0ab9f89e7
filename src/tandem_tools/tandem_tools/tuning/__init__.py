"""`tandem tune`: the fusion filter's parameters from recordings, with no ground truth."""

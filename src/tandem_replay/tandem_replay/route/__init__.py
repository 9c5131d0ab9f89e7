"""`tandem route`: positioning on a known route, from recorded raw measurements."""

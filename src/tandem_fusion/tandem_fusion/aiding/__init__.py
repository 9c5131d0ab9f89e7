"""One module per source of aiding.

A sensor's module has `problem`, which says what makes a record unusable, and `fuse`. A constraint
has only `fuse`, which runs at every tick. Neither keeps state outside the filter it is handed, so
that all of it can be rewound.
"""

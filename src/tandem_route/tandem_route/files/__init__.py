"""Routes from the files that people have. `read_route` tells the format by the content."""

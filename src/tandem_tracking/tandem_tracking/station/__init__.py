"""A fixed sensor, which sends only the centroids and features of what it sees."""

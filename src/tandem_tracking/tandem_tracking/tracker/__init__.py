"""The central node, which makes tracks of all stations' sightings."""

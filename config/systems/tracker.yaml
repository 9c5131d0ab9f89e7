# The central tracker, which hears every station on /sightings.
nodes:
  - name: tracker
    package: tandem_tracking
    executable: tracker_node
    required: true

# Positioning on a route, from the raw measurements of our GNSS driver.
nodes:
  - name: route
    package: tandem_route
    executable: route_node
    required: true

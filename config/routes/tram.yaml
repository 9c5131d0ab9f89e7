# A made-up 2.6 km tram loop, for the route node and the constellation simulator alike.
/**:
  ros__parameters:
    route.points: [
      45.0000, 30.0000, 120.0,
      45.0040, 30.0000, 124.0,
      45.0060, 30.0030, 128.0,
      45.0060, 30.0090, 126.0,
      45.0020, 30.0110, 121.0,
      45.0000, 30.0080, 119.0,
      45.0000, 30.0000, 120.0]

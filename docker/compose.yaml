# On the rover: docker compose up -d rover. On the drone: docker compose up -d drone.
# PARAMETERS names each one's parameter file, and the *_PORT variables its devices.
x-robot: &robot
  image: tandem
  build: {context: .., dockerfile: docker/Dockerfile}
  network_mode: host
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes:
    - ${PARAMETERS:-../config/aircraft/ssj100.yaml}:/etc/tandem/robot.yaml:ro
  environment:
    ROS_DOMAIN_ID: ${ROS_DOMAIN_ID:-0}
    ROS_AUTOMATIC_DISCOVERY_RANGE: ${ROS_AUTOMATIC_DISCOVERY_RANGE:-SUBNET}
    ROS_STATIC_PEERS: ${ROS_STATIC_PEERS:-}
    FASTDDS_BUILTIN_TRANSPORTS: UDPv4  # shared memory fails between users and containers

services:
  rover:
    <<: *robot
    command:
      - ros2
      - launch
      - tandem_bringup
      - rover.launch.py
      - params_file:=/etc/tandem/robot.yaml
      - drivers:=joints,vn100
    devices:
      - ${JOINTS_PORT:-/dev/ttyACM0}:/dev/ttyACM0
      - ${IMU_PORT:-/dev/ttyUSB0}:/dev/ttyUSB0

  drone:
    <<: *robot
    command:
      - ros2
      - launch
      - tandem_bringup
      - drone.launch.py
      - params_file:=/etc/tandem/robot.yaml
      - drivers:=gnss,vn100
    devices:
      - ${GNSS_PORT:-/dev/ttyACM0}:/dev/ttyACM0
      - ${IMU_PORT:-/dev/ttyUSB0}:/dev/ttyUSB0

  # docker compose run --rm gazebo. It is headless, and has no network but its own loopback.
  gazebo:
    image: tandem-gazebo
    build: {context: .., dockerfile: docker/Dockerfile, args: {LEFT_OUT: ""}}
    profiles: [gazebo]
    network_mode: none
    init: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    shm_size: 256m
    volumes: ["runs:/home/tandem/runs"]
    environment:
      GZ_IP: 127.0.0.1
      ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST
    command: [ros2, launch, tandem_bringup, gazebo.launch.py, "gui:=false", "record:=${RECORD:-runs/lap}"]

volumes:
  runs:

#!/usr/bin/env bash
set -e
source /opt/ros/jazzy/setup.bash
source /opt/tandem/install/local_setup.bash
exec "$@"

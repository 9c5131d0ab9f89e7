# From the repository's root: docker build -f docker/Dockerfile -t tandem .
FROM ros:jazzy-ros-base
SHELL ["/bin/bash", "-c"]
WORKDIR /opt/tandem

# The manifests come first, so that a change of code does not install everything again.
COPY src/tandem_bench/package.xml src/tandem_bench/
COPY src/tandem_bringup/package.xml src/tandem_bringup/
COPY src/tandem_control/package.xml src/tandem_control/
COPY src/tandem_coop/package.xml src/tandem_coop/
COPY src/tandem_core/package.xml src/tandem_core/
COPY src/tandem_drivers/package.xml src/tandem_drivers/
COPY src/tandem_fault/package.xml src/tandem_fault/
COPY src/tandem_fusion/package.xml src/tandem_fusion/
COPY src/tandem_gazebo/package.xml src/tandem_gazebo/
COPY src/tandem_ins/package.xml src/tandem_ins/
COPY src/tandem_logs/package.xml src/tandem_logs/
COPY src/tandem_migrate/package.xml src/tandem_migrate/
COPY src/tandem_msgs/package.xml src/tandem_msgs/
COPY src/tandem_predict/package.xml src/tandem_predict/
COPY src/tandem_replay/package.xml src/tandem_replay/
COPY src/tandem_ros/package.xml src/tandem_ros/
COPY src/tandem_route/package.xml src/tandem_route/
COPY src/tandem_sim/package.xml src/tandem_sim/
COPY src/tandem_tools/package.xml src/tandem_tools/
COPY src/tandem_tracking/package.xml src/tandem_tracking/
COPY src/tandem_tune/package.xml src/tandem_tune/
COPY src/tandem_view/package.xml src/tandem_view/

# A robot has no use for Gazebo. With --build-arg LEFT_OUT= the image gets it.
ARG LEFT_OUT="ros_gz_bridge ros_gz_sim"

# rosdep has no keys for the last three. NumPy stays the one that ROS was built against.
RUN export PIP_BREAK_SYSTEM_PACKAGES=1 PIP_NO_CACHE_DIR=1 PIP_CONSTRAINT=/tmp/constraints.txt \
    && echo "numpy<2" > $PIP_CONSTRAINT \
    && apt-get update \
    && apt-get install -y --no-install-recommends python3-pip \
    && rosdep update --rosdistro jazzy \
    && rosdep install -y --rosdistro jazzy --from-paths src --ignore-src \
        -t buildtool -t build -t exec --skip-keys "$LEFT_OUT" \
    && pip install numba plotly pyulog \
    && rm -rf /var/lib/apt/lists/*

# The build compiles the filters, and the image may run on another processor than it was built on.
ENV NUMBA_CPU_NAME=generic
COPY . .
RUN source /opt/ros/jazzy/setup.bash \
    && colcon build --merge-install --packages-ignore tandem_bench \
    && rm -rf build log \
    && useradd --create-home --groups dialout tandem \
    && install -d -o tandem /home/tandem/runs

USER tandem
WORKDIR /home/tandem

STOPSIGNAL SIGINT
ENTRYPOINT ["/opt/tandem/docker/entrypoint.sh"]
CMD ["ros2", "launch", "tandem_bringup", "robot.launch.py"]

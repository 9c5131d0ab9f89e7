# Set-up for ./run. Everything it makes lies under .workspace/; delete that to start afresh.

UV_VERSION=0.13.15
python=${TANDEM_PYTHON:-python3}

if [ -n "${ROS_DISTRO:-}" ]; then
  flavour=ros-install
else
  flavour=${TANDEM_WHEELS:-ros}-wheels  # "kilted" tries the next ROS
fi
workspace=$root/.workspace/$flavour
venv=$workspace/venv

say() { echo "run: $*" >&2; }
fail() { say "$*"; exit 1; }

# step NAME FINGERPRINT COMMAND...: runs COMMAND unless it last succeeded with this fingerprint.
step() {
  local name=$1 fingerprint=$2
  shift 2
  [ "$(cat "$workspace/$name.done" 2>/dev/null)" = "$fingerprint" ] && return
  rm -f "$workspace/$name.done"
  "$@"
  echo "$fingerprint" > "$workspace/$name.done"
}

# quietly NAME COMMAND...: shows COMMAND's output only if it fails.
quietly() {
  local log=$workspace/$1.log
  shift
  "$@" > "$log" 2>&1 || { tail -n 40 "$log"; fail "failed; the whole output is in $log"; }
}

fingerprint() { { echo "$root"; cat "$@"; } | cksum; }

# make_environment DIRECTORY REQUIREMENTS [VENV OPTION...]
make_environment() {
  local directory=$1 requirements=$2
  shift 2
  "$python" -m venv --clear "$@" "$directory" ||
    fail "cannot make a virtual environment; on Debian or Ubuntu, install python3-venv"
  quietly pip "$directory/bin/python" -m pip install "uv==$UV_VERSION"
  # uv is several times faster, but only pip reads a mirror from pip.conf.
  # Most modules are never imported, so bytecode is made ahead only if Python may not keep its own.
  "$directory/bin/uv" pip install --quiet ${PYTHONDONTWRITEBYTECODE:+--compile-bytecode} \
    --python "$directory/bin/python" -r "$requirements" ||
    quietly pip "$directory/bin/python" -m pip install -r "$requirements"
}

install_dependencies() {
  say "installing the pinned dependencies (once)"
  command -v c++ > /dev/null || fail "building messages needs a C++ compiler; install g++ and make"
  rm -rf "$workspace"/{build,install,tf2_msgs,*.done}
  if [ $flavour = ros-install ]; then
    "$python" -c "import rclpy" ||
      fail "ROS $ROS_DISTRO is sourced but $python cannot import rclpy; set TANDEM_PYTHON"
    make_environment "$venv" "$root/requirements/with-ros-install.txt" --system-site-packages
  else
    [ "$(uname -sm)" = "Linux x86_64" ] ||
      fail "the ROS wheels are for x86-64 Linux; install ROS 2 Jazzy and source it first"
    "$python" -c "import sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 13))" ||
      fail "the ROS wheels need Python 3.10 to 3.13; name one in TANDEM_PYTHON"
    make_environment "$venv" "$root/requirements/with-ros-wheels.txt"
    "$venv/bin/python" "$root/scripts/repair_ros_wheels.py"
  fi
}

enter_environment() {
  export PATH=$venv/bin:$PATH
  if [ $flavour != ros-install ]; then
    export AMENT_PREFIX_PATH=$venv CMAKE_PREFIX_PATH=$venv
    # The wheels set their library path once, and this guard may come from another environment.
    unset _ROS_WHEELS_BOOTSTRAP_COMPLETE
  fi
}

build_packages() (
  say "building with colcon, and compiling the filters"
  enter_environment
  cd "$root"
  if [ ! -d "$workspace/tf2_msgs" ] && ! python -c "import tf2_msgs" 2> /dev/null; then
    python scripts/generate_tf2_msgs.py "$workspace/tf2_msgs"
  fi
  quietly colcon python -m colcon --log-base "$workspace/log" build --symlink-install \
    --merge-install --base-paths src "$workspace/tf2_msgs" \
    --build-base "$workspace/build" --install-base "$workspace/install" \
    --cmake-args "-DPython3_EXECUTABLE=$venv/bin/python" -DBUILD_TESTING=OFF \
    "-DTANDEM_QUICK_BUILD=$([ $flavour = ros-wheels ] && echo ON)"
)

compile_bytecode() (
  enter_workspace
  python -m compileall -q "$workspace"/build/tandem_*/tandem_*/ > /dev/null
)

prepare_workspace() {
  mkdir -p "$workspace"
  exec 9> "$workspace/lock"
  flock -n 9 || { say "waiting for another ./run to finish setting up"; flock 9; }
  step dependencies "$(fingerprint "$root/requirements/with-$flavour.txt")" install_dependencies
  # Python files are linked, not copied, so only new files and build recipes call for a build.
  step build "$(
    cd "$root"
    find launch config src/tandem_gazebo/{bridge,models,worlds} -type f | sort |
      fingerprint - src/*/{package.xml,setup.*,CMakeLists.txt} src/*/{msg,srv}/* 2> /dev/null
  )" build_packages
  step bytecode "$(fingerprint "$workspace/build.done")" compile_bytecode
  exec 9>&-
}

enter_workspace() {
  enter_environment
  set +u
  source "$workspace/install/local_setup.bash"
  set -u
}

# The body of ./run test.

cd "$root"
export OPENBLAS_NUM_THREADS=1
unset PYTHONDONTWRITEBYTECODE  # the lanes and their children import the same modules
mkdir -p "$workspace"

# The wheel, as a user without ROS gets it, on the libraries of Ubuntu 24.04 and no Numba.
test_oldest() (
  local oldest=$workspace/oldest
  if ! "$python" -c "import sys; sys.exit(sys.version_info >= (3, 13))"; then
    echo "skipped: NumPy 1.26 needs Python 3.12 or older"
    return
  fi
  unset PYTHONPATH AMENT_PREFIX_PATH LD_LIBRARY_PATH
  # So old an lz4 has no wheel, and its inlining takes most of half a minute to compile.
  export CFLAGS="-DLZ4_FORCE_INLINE=static -fno-inline -g0"
  step oldest "$(fingerprint requirements/oldest.txt)" \
    make_environment "$oldest" requirements/oldest.txt
  quietly wheel "$oldest/bin/python" -m pip install --no-deps --force-reinstall .
  "$oldest/bin/tandem" --version
  PATH=$oldest/bin:$PATH pytest -q -p no:cacheprovider -m "not ros and not slow"
)

# from_apt PACKAGE COMMAND...: as root, installs a checker that PyPI lacks, unless COMMAND finds it.
from_apt() {
  local package=$1
  shift
  if ! "$@" > /dev/null && [ "$(id -u)" = 0 ] && command -v apt-get > /dev/null; then
    say "installing $package with apt (once)"
    { apt-get update && apt-get install -y --no-install-recommends "$package"; } \
      > "$workspace/apt.log" 2>&1 || say "apt could not install it; see $workspace/apt.log"
  fi
}
from_apt '^libsdformat1[2-4]-[0-9]+$' "$python" -c "import ctypes.util as c, sys
sys.exit(not any(c.find_library(f'sdformat{v}') for v in (12, 13, 14)))"
from_apt rtklib command -v rnx2rtkp

# Five lanes, since the two on ROS spend much of their time waiting. The others give way to them.
lane() {
  renice -n 15 -p $BASHPID > /dev/null
  "${@:2}" > "$workspace/$1.log" 2>&1
}
without_ros() { pytest -q -p no:cacheprovider -m "not ros" "$@"; }
types_and_system() {
  mypy
  quietly imports lint-imports
  without_ros test
}
# This one needs no workspace, so it has the core that setting one up leaves idle.
lane oldest test_oldest &
oldest=$!

prepare_workspace >&2
enter_workspace
say "lint"
status=0
ruff check . || status=$?
ruff format --check . || status=$?

lane packages without_ros src &
packages=$!
lane system types_and_system &
system=$!
TANDEM_SECOND_LANE=1 pytest -q -p no:cacheprovider -m ros src test/test_released.py \
  > "$workspace/nodes.log" 2>&1 &
nodes=$!

say "systems on ROS 2"
pytest -q -m ros test --ignore test/test_released.py || status=$?

say "single nodes on ROS 2"
wait $nodes || status=$?
cat "$workspace/nodes.log"

say "the packages' other tests"
wait $packages || status=$?
cat "$workspace/packages.log"

say "types, import rules, and the other system tests"
wait $system || status=$?
cat "$workspace/system.log"

say "the wheel on Ubuntu 24.04's libraries, without Numba or ROS"
wait $oldest || status=$?
cat "$workspace/oldest.log"
exit $status

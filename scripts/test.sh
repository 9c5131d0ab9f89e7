# The body of ./run test.

cd "$root"
export OPENBLAS_NUM_THREADS=1
if [ $# -gt 0 ]; then
  exec pytest "$@"
fi

# The wheel, as a user without ROS gets it, on the NumPy and SciPy of Ubuntu 24.04 and no Numba.
test_oldest() (
  local oldest=$workspace/oldest
  if ! python -c "import sys; sys.exit(sys.version_info >= (3, 13))"; then
    echo "skipped: NumPy 1.26 needs Python 3.12 or older"
    return
  fi
  unset PYTHONPATH AMENT_PREFIX_PATH LD_LIBRARY_PATH
  step oldest "$(fingerprint requirements/oldest.txt)" \
    make_environment "$oldest" requirements/oldest.txt
  quietly wheel "$oldest/bin/python" -m pip install --no-deps --force-reinstall .
  PATH=$oldest/bin:$PATH pytest -q -p no:cacheprovider -m "not ros and not slow"
)

say "lint, types and import rules"
ruff check .
ruff format --check .
mypy
lint-imports

say "tests"
test_oldest > "$workspace/oldest.log" 2>&1 &
oldest_job=$!
status=0
pytest -q || status=$?

say "tests of the wheel on NumPy 1.26 and SciPy 1.11, without Numba or ROS"
wait $oldest_job || status=$?
cat "$workspace/oldest.log"
exit $status

#!/usr/bin/env bash
# sanitize.sh PYTHON [PYTEST ARGUMENTS]: the tests and a longer fuzzing run, under ASan and UBSan. Needs GCC on Linux.
set -euo pipefail
python=$1
shift
site=$PWD/build/sanitize
rm -rf "$site"
"$python" -m pip install --quiet --no-deps --target "$site" \
    --config-settings cmake.define.CONDPWM_SANITIZE=ON --config-settings cmake.build-type=Debug \
    --config-settings install.strip=false .

export PYTHONPATH=$site PYTHONMALLOC=malloc CONDPWM_FUZZ_ROUNDS=${CONDPWM_FUZZ_ROUNDS:-10000}
# Python frees little at exit, so leak reports would be noise. C++ extensions need their runtime loaded early.
export ASAN_OPTIONS=detect_leaks=0
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so.6)"
export LD_PRELOAD
"$python" -c "import condpwm_fast._scan as s; assert s.__file__.startswith('$site'), s.__file__"
"$python" -m pytest -n auto --maxprocesses 4 "$@"

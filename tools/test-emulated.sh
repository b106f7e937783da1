#!/usr/bin/env bash
# test-emulated.sh PYTHON: the kernel tests on CPUs that this machine is not, for Debian 12 on x86-64.
# Needs: apt-get install qemu-user gcc-aarch64-linux-gnu
set -euo pipefail
python=$1
# Emulation is slow, so take a tenth of the random cases, and the tests that are run for each kernel.
chosen="neon or dense_energies or (random_models and 3]) or (libraries and 3-) or buckets_that_fill or (dense_sites and 1-)"
hits="-m condpwm_fast scan -q examples/twist.fa --specificity 0.01 --background 0.43 --bits"

echo "== The x86 build on a CPU without AVX"
qemu-x86_64 -cpu Nehalem "$python" -m condpwm_fast --version | grep portable
cmp <(qemu-x86_64 -cpu Nehalem "$python" $hits) <("$python" $hits)

echo "== NEON, with Debian's Python for arm64"
arm=$PWD/build/arm
mkdir -p "$arm"/{apt/partial,debs/partial,root}
touch "$arm/status"
apt="apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State::status=$arm/status"
apt+=" -o Dir::State::lists=$arm/apt -o Dir::Cache=$arm -o Dir::Cache::archives=$arm/debs"
$apt update
$apt install --download-only --yes --no-install-recommends python3.11 libpython3.11-dev libstdc++6
for package in "$arm"/debs/*.deb; do dpkg -x "$package" "$arm/root"; done
"$python" -m pip install --quiet --upgrade --target "$arm/site" --only-binary :all: --python-version 3.11 \
    --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 numpy click isal pyfaidx tqdm pytest
"$python" -m pip install --quiet --upgrade --target "$arm/cython" cython

mkdir -p "$arm/site/condpwm_fast"
cp -r src/condpwm_fast/. "$arm/site/condpwm_fast"
PYTHONPATH=$arm/cython "$python" -m cython -X boundscheck=False --module-name condpwm_fast._scan src/_scan.pyx -o "$arm/scan.c"
aarch64-linux-gnu-gcc -shared -fPIC -O3 -ffp-contract=off -fno-strict-aliasing -DCONDPWM_NEON \
    -DPy_LIMITED_API=0x030b0000 -Isrc/kernels -I"$arm/site/numpy/_core/include" \
    -I"$arm/root/usr/include/python3.11" -idirafter "$arm/root/usr/include" \
    "$arm/scan.c" src/kernels/{dispatch,portable,neon}.c -lm -o "$arm/site/condpwm_fast/_scan.abi3.so"

emulated() { PYTHONPATH=$arm/site qemu-aarch64 -L "$arm/root" "$arm/root/usr/bin/python3.11" "$@"; }
emulated -m condpwm_fast --version | grep neon
cmp <(emulated $hits) <("$python" $hits)
emulated -m pytest -q -p no:cacheprovider tests/core/test_{kernels,library_index,partner_search}.py -k "$chosen"
emulated -m pytest -q -p no:cacheprovider tests/scoring -k "random_libraries or several_windows"

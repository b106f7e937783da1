#!/usr/bin/env bash
# Real clients against our stand-ins. Each gets an environment of its own, since their pins may clash.
set -euo pipefail
cd "$(dirname "$0")/.."
python=${1:-python3}
folder=build/clients

rm -rf $folder/wheel
"$python" -m pip --disable-pip-version-check wheel --quiet --no-deps --wheel-dir $folder/wheel .
wheel=$(ls $folder/wheel/*.whl)
for client in tobias pychromvar memelite; do
    [ -d $folder/$client ] || "$python" -m venv $folder/$client
    install="$folder/$client/bin/pip --disable-pip-version-check install --quiet"
    $install $client pytest "${wheel}[jaspar]"
    $install --force-reinstall --no-deps "$wheel"
    # A client that cannot be imported must fail here, where the tests would skip.
    $folder/$client/bin/python -c "import $client"
    $folder/$client/bin/pytest -q tests/clients/test_$client.py
done

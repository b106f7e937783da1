#!/usr/bin/env bash
# Writes D. melanogaster chr2R (dm3) to the given path, from Debian's augustus-doc package.
set -euo pipefail
target=$(realpath -m "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
apt-get download -qq augustus-doc
dpkg -x augustus-doc_*.deb .
file=usr/share/doc/augustus/tutorial/data/chr2R.fa
[ -f "$file" ] || gunzip "$file.gz"
echo "dcf0f58d162c93f8f629d2f55374e916015987092f0fefdd0bbeb03c3e854547  $file" | sha256sum --check --quiet
mkdir -p "$(dirname "$target")"
cp "$file" "$target"

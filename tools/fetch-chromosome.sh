#!/usr/bin/env bash
# Writes D. melanogaster chr2R (dm3) or human chromosome 20 (GRCh37) from a Debian package. The path's name says which.
set -euo pipefail
target=$(realpath -m "$1")
case $(basename "$target") in
    chr2R.fa)
        package=augustus-doc file=augustus/tutorial/data/chr2R.fa
        sum=dcf0f58d162c93f8f629d2f55374e916015987092f0fefdd0bbeb03c3e854547 ;;
    chr20.fa)
        package=vt-examples file=vt/examples/ref/20.fa
        sum=dfdef7ba5bc75e03b78c921d764f5a1b3f698e11b30c8d5d2d0cee4f0dfcfc74 ;;
    *) echo "the path must end in chr2R.fa or chr20.fa" >&2; exit 2 ;;
esac
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
apt-get download -qq $package
dpkg -x ./*.deb .
file=usr/share/doc/$file
[ -f "$file" ] || gunzip "$file.gz"
echo "$sum  $file" | sha256sum --check --quiet
mkdir -p "$(dirname "$target")"
cp "$file" "$target"

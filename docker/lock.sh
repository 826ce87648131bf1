#!/usr/bin/env bash
# Writes docker/requirements.lock: the exact version of all that the image needs to build and run meternet.
# Each has a wheel for the official image's Python on amd64 and on arm64, since that image has no compiler.
#
# Versions stay as they are while pyproject.toml allows them. Arguments go to `uv pip compile`, so `--upgrade`
# takes the newest of everything, and `--upgrade-package NAME` of one package.
set -euo pipefail
cd "$(dirname "$0")/.."

lock=docker/requirements.lock
python=$(sed -n 's/^ARG BASE_IMAGE=python:\([0-9.]*\).*/\1/p' Dockerfile)
libc=manylinux_2_36 # Debian 12's
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

python3 -m venv "$work/venv"
"$work/venv/bin/pip" install --quiet uv
python3 -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["build-system"]["requires"], sep="\n")' \
    >"$work/build.txt"

# resolve PROCESSOR [FLAG...]: into $work/PROCESSOR.txt, keeping the versions that are in that file if it can.
resolve() {
    "$work/venv/bin/uv" pip compile --quiet --no-header --no-annotate --only-binary :all: \
        --python "$work/venv/bin/python" --python-version "$python" --python-platform "$1-$libc" \
        --output-file "$work/$1.txt" "${@:2}" pyproject.toml "$work/build.txt"
}

# arm64 has fewer wheels, so it chooses.
[ ! -e $lock ] || cp $lock "$work/aarch64.txt"
resolve aarch64 "$@"
resolve x86_64 --constraint "$work/aarch64.txt"
diff "$work"/{aarch64,x86_64}.txt >&2 || { echo "lock: arm64 and amd64 need different packages" >&2; exit 2; }

{
    echo "# The image's packages, for Python $python on amd64 and arm64. docker/lock.sh writes this file."
    cat "$work/aarch64.txt"
} >$lock

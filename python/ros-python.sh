#!/usr/bin/env bash
# Usage: ros-python.sh BUILD
# Makes BUILD/ros, a Python with rosbags, which Debian lacks, for the tests of `convert`. Without it
# they say "skipped".
set -euo pipefail
[ ! -e "$1/ros/bin/python" ] && command -v micromamba >/dev/null || exit 0
# For later Pythons, conda-forge's rosbags lacks its LZ4.
micromamba create --quiet --yes --prefix "$(realpath "$1")/ros" --channel conda-forge python=3.13 'rosbags>=0.11' pillow >/dev/null ||
    echo "warning: rosbags could not be installed" >&2

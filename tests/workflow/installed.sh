#!/usr/bin/env bash
# Usage: installed.sh wheel|lowest|newest|git
# Installs h2grid as a user would, outside the checkout and under a path with spaces, and runs a study with it.
# `wheel` builds the working tree and keeps to the lock. `lowest` and `newest` take the ends of the ranges in
# pyproject.toml instead. `git` takes the last commit and the newest dependencies.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH PYTHONDONTWRITEBYTECODE

env="$scratch/my env"
"${PYTHON:-python3}" -m venv "$env"
install_wheel() {
    "$env/bin/pip" wheel --quiet --no-deps "$checkout"
    "$env/bin/pip" install --quiet "$@" ./h2grid-*.whl
}
case "${1:-}" in
wheel) install_wheel --constraint "$checkout/envs/requirements.lock" ;;
lowest)
    "$env/bin/pip" install --quiet uv
    "$env/bin/uv" pip compile "$checkout/pyproject.toml" --python "$env" --resolution lowest-direct --quiet -o lowest.txt
    install_wheel --constraint lowest.txt
    ;;
newest) install_wheel ;;
git) "$env/bin/pip" install --quiet "git+file://$checkout" ;;
*) echo "Usage: $0 wheel|lowest|newest|git" >&2; exit 2 ;;
esac

list_installation() { find "$env" -printf '%p %s %T@\n' | sort; }
list_installation > before

"$env/bin/h2grid" --version
"$env/bin/h2grid" --help >/dev/null
"$env/bin/h2grid" init example --example risk
(cd example && "$env/bin/h2grid" run --dry-run >/dev/null)
"$env/bin/h2grid" init "my study"
cd "my study"
cat > small.yaml <<'YAML'
network: {source: "pglib:case5_pjm", power_scale: 0.001}
budgets_eur: [0, 500000]
solver: {bound: soc}
YAML
"$env/bin/h2grid" run --configfile small.yaml 2>&1 | tee said
grep -q "cells done" said
if grep "Select jobs" said; then exit 1; fi
grep -q "no storage" results/study/report.html
"$env/bin/h2grid" run --configfile small.yaml --profile slurm --dry-run | grep "Nothing to be done"

list_installation | diff ../before -
echo "The installed h2grid wrote a report, and nothing into its installation."

# Each format that needs an extra asks for it, and is read once it is there.
files="$checkout/tests/network"
load() { "$env/bin/python" -W ignore -c "import sys, h2grid; print(*map(h2grid.load_network, sys.argv[1:]))" "$@"; }
load "$files/files/valley.uct" "$files/from_pypsa/small"
if "$env/bin/h2grid" opf "$files/files/town.raw" 2>said; then exit 1; fi
grep -F 'pip install "h2grid[psse]"' said
pins=()
if [ "$1" = wheel ]; then pins=(--constraint "$checkout/envs/requirements.lock"); fi
"$env/bin/pip" install --quiet "${pins[@]}" "h2grid[cgmes,psse,pypsa]"
"$env/bin/python" -c "import pypowsybl.network as n; n.create_ieee14().save('ieee14', 'CGMES')"
load "$files/files/town.raw" "ieee14_*.xml" "$files/from_pypsa/small.nc"
echo "It read each format, with its extra."

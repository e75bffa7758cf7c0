#!/usr/bin/env bash
# Usage: installed.sh wheel|git
# Installs h2grid as a user would, outside the checkout and under a path with spaces, and runs a study with it.
# `wheel` builds the working tree and keeps to the lock. `git` takes the last commit and the newest dependencies.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH PYTHONDONTWRITEBYTECODE

env="$scratch/my env"
"${PYTHON:-python3}" -m venv "$env"
case "${1:-}" in
wheel)
    "$env/bin/pip" wheel --quiet --no-deps "$checkout"
    "$env/bin/pip" install --quiet --constraint "$checkout/envs/requirements.lock" ./h2grid-*.whl
    ;;
git) "$env/bin/pip" install --quiet "git+file://$checkout" ;;
*) echo "Usage: $0 wheel|git" >&2; exit 2 ;;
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
network: {source: "pglib:case5_pjm"}
budgets_eur: [0, 500000]
solver: {bound: soc}
YAML
"$env/bin/h2grid" run --configfile small.yaml --quiet rules progress
grep -q "no storage" results/study/report.html
"$env/bin/h2grid" run --configfile small.yaml --profile slurm --dry-run | grep "Nothing to be done"

list_installation | diff ../before -
echo "The installed h2grid wrote a report, and nothing into its installation."

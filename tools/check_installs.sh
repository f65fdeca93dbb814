#!/usr/bin/env bash
# Installs the committed project as users do, from a wheel and from a git URL, into a new
# environment, and runs `perdure demo` from each outside the checkout.
set -euo pipefail
repository=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"$repository/.venv/bin/python" -m build --outdir dist "$repository" >/dev/null
"$repository/.venv/bin/python" -m venv env
for source in dist/perdure-*.whl "git+file://$repository"; do
  env/bin/pip install --quiet --constraint "$repository/constraints.txt" "$source"
  env/bin/perdure demo >demo.txt
  grep -q "Pass\." demo.txt
  env/bin/perdure run "$repository/examples/studies/simulated_fans.json" --report report.html >/dev/null
  grep -q "<svg" report.html
  env/bin/pip uninstall --quiet --yes perdure
  echo "perdure demo runs from $source"
done

#!/bin/bash
# Installs the linters and runs them on all code. clang-tidy reads the batches of the build that test.sh made.
set -euo pipefail
# shellcheck source=run_scripts/setup.sh
source "$(dirname "$0")/setup.sh"
cd "$root"

install_packages git clang-format clang-tidy shellcheck flake8 mypy

failed=()

# lint 'PATHSPEC...' COMMAND...: runs the command on the project's files that match.
lint() {
  local patterns
  read -ra patterns <<<"$1"
  echo "== $2"
  git ls-files -z --cached --others --exclude-standard -- "${patterns[@]}" | xargs -0 "${@:2}" || failed+=("$2")
}

lint '*.cpp *.hpp' clang-format --dry-run --Werror
lint '*.sh *.slurm .ci/run' shellcheck --external-sources
lint '*.py' flake8
lint '*.py *.pyi :!tests' mypy

echo "== clang-tidy"
run-clang-tidy -p "$build" -j "$(parallel_jobs)" -quiet -extra-arg=-Wno-unknown-warning-option \
  -header-filter "^$root/(include|src|python|tests|examples)/" 2>&1 |
  sed -E '/^[0-9]+ warnings? generated/d' || failed+=(clang-tidy)

if ((${#failed[@]} > 0)); then
  echo "Failed: ${failed[*]}" >&2
  exit 1
fi
echo "All linters passed."

#!/bin/bash
# rail.sh [OPTION...]
# Installs missing packages, builds build/ldlcare and solves the LQG equation of a rail with 79,841 unknowns on
# the cores available (at most 8, or $RANKS). Options go to `ldlcare solve`, such as: -size 6 -equation hinf
set -euo pipefail
# shellcheck source=run_scripts/setup.sh
source "$(dirname "$0")/setup.sh"

# shellcheck disable=SC2119 # no packages beyond the requirements
install_requirements
build_project -DLDLCARE_TESTS=OFF

# Hardware threads that share a core do not help; nproc knows the limits of a container.
cores=$(lscpu --parse=socket,core | grep -v '^#' | sort -u | wc -l)
ranks=${RANKS:-$(printf '%s\n' "$cores" "$(nproc)" 8 | sort -n | head -n 1)}

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
command=(mpirun --oversubscribe -n "$ranks" "$build/ldlcare" solve -model rail -size 5 -equation lqg
  -output "$build/rail.h5" "$@")
echo "${command[*]}"
"${command[@]}"

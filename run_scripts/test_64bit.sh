#!/bin/bash
# test_64bit.sh [CMAKE_OPTION...]
# As test.sh, but on Debian's PETSc and SLEPc with 64-bit indices, and in build/64bit/. The packages stand beside
# the usual ones, which stay the default. TESTS, a regular expression, selects among the names of ctest.
set -euo pipefail
# shellcheck source=run_scripts/setup.sh
source "$(dirname "$0")/setup.sh"

install_requirements libpetsc64-real-dev libslepc64-real-dev catch2 python3-scipy python3-h5py \
  python3-matplotlib
export PKG_CONFIG_PATH=/usr/lib/petsc64/lib/pkgconfig:/usr/lib/slepc64/lib/pkgconfig
if ! grep -qs 'define PETSC_USE_64BIT_INDICES' "$(pkg-config --variable=includedir PETSc)/petscconf.h"; then
  echo "pkg-config finds no PETSc with 64-bit indices in $PKG_CONFIG_PATH" >&2
  exit 1
fi
build=$root/build/64bit
build_project -DLDLCARE_TESTS=ON "$@"
# Left out: the Python package, since petsc4py would load the usual PETSc, and the installation.
ctest --test-dir "$build" --parallel "$(nproc)" --output-on-failure --no-tests=error \
  --tests-regex "${TESTS:-.}" --exclude-regex '^(python|install)_'

# `cpack` in the build folder makes a Debian package.
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The ldlcare maintainers")
set(CPACK_PACKAGE_DESCRIPTION
    "A command, a C++ library and a Python package, on PETSc and MPI, for the
stabilizing solutions of algebraic Riccati equations with weights of any sign.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# Open MPI needs its programs even for a single rank, and the reference BLAS is too slow.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libopenblas0 | libblis4 | libmkl-rt")
# For programs that use the library, for the plot script and for Python.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "libpetsc-real-dev, libslepc-real-dev, libopenmpi-dev, pkg-config, python3-h5py, python3-matplotlib, \
python3-numpy, python3-scipy, python3-petsc4py")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS octave)
include(CPack)

# `cpack` in the build folder makes a Debian package.
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The ldlcare maintainers")
set(CPACK_PACKAGE_DESCRIPTION
    "A command and a C++ library, on PETSc and MPI, for the stabilizing solutions of
continuous-time algebraic Riccati equations with weights of any sign.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# Open MPI needs its programs even for a single rank.
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
# For programs that use the library, and for the plot script.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "libpetsc-real-dev, libslepc-real-dev, libopenmpi-dev, pkg-config, python3-h5py, python3-matplotlib")
include(CPack)

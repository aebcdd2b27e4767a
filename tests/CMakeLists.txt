find_package(Catch2 REQUIRED)

add_library(test_support STATIC support/main.cpp support/fixtures.cpp)
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC ldlcare ldlcare_internal Catch2::Catch2)
# The time of a test is spent in the library, so optimizing the tests only slows the build.
target_compile_options(test_support PUBLIC -O0)

set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none OPENBLAS_NUM_THREADS=1)

# One program per folder, run on 1, 2 and 3 ranks.
foreach(suite linalg system models io dense solvers api)
  file(GLOB sources CONFIGURE_DEPENDS ${suite}/*.cpp)
  if(NOT sources)
    continue()
  endif()
  add_executable(test_${suite} ${sources})
  target_link_libraries(test_${suite} PRIVATE test_support)
  foreach(ranks 1 2 3)
    add_test(NAME ${suite}_${ranks} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
             COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:test_${suite}> --order decl)
    set_tests_properties(${suite}_${ranks} PROPERTIES ENVIRONMENT "${mpi_environment}" PROCESSORS ${ranks} TIMEOUT 600)
  endforeach()
endforeach()

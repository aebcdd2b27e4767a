#define CATCH_CONFIG_RUNNER
#include <slepcsys.h>

#include "support/catch.hpp"

int main(int argc, char** argv) {
  if (SlepcInitializeNoArguments() != 0) return 1;
  static_cast<void>(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  const int failures = Catch::Session().run(argc, argv);
  // A rank that left a test early must not keep the others waiting.
  if (failures != 0) MPI_Abort(PETSC_COMM_WORLD, 1);
  return SlepcFinalize();
}

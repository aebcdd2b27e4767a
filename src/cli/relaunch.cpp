#include "cli/relaunch.hpp"

#include <unistd.h>
#ifdef __GLIBC__
#include <sys/auxv.h>
#endif

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

#include "cli/blas_setup.hpp"
#include "petsc/environment.hpp"

namespace ldlcare::cli {
namespace {

bool huge_pages_need_a_request() {
  std::string modes;
  std::getline(std::ifstream("/sys/kernel/mm/transparent_hugepage/enabled"), modes);
  return modes.find("[madvise]") != std::string::npos;
}

/// Not under a preloaded allocator or profiler, through an explicit call of the loader, or with privileges,
/// for which glibc would drop the setting.
bool started_plainly() {
#ifdef __GLIBC__
  return environment("LD_PRELOAD").empty() && ::getauxval(AT_BASE) != 0 && ::getauxval(AT_SECURE) == 0;
#else
  return false;
#endif
}

/// Puts malloc on huge pages, where the kernel gives them only on request, and says whether it did. The
/// factorizations and L are gigabytes that are touched once, so small pages cost up to a third of the run.
/// MUMPS allocates its own memory, so only glibc can ask for them.
bool request_huge_pages() {
  const std::string tunables = environment("GLIBC_TUNABLES");
  const std::string name = "glibc.malloc.hugetlb=";
  if (tunables.find(name) != std::string::npos || !huge_pages_need_a_request()) return false;
  const std::string extended = tunables + (tunables.empty() ? "" : ":") + name + "1";
  return ::setenv("GLIBC_TUNABLES", extended.c_str(), 1) == 0;
}

}  // namespace

void relaunch_if_needed(char** arguments) {
  if (!started_plainly()) return;
  const bool for_glibc = request_huge_pages();
  const bool for_blas = forbid_blas_threads_under_a_limit();
  std::error_code unknown;
  const std::filesystem::path program = std::filesystem::read_symlink("/proc/self/exe", unknown);
  if ((for_glibc || for_blas) && !unknown) ::execv(program.c_str(), arguments);
}

}  // namespace ldlcare::cli

#include "cli/usage.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <initializer_list>

#include "cli/console.hpp"
#include "cli/failure.hpp"
#include "cli/help.hpp"
#include "petsc/collective.hpp"
#include "petsc/options.hpp"

namespace ldlcare::cli {
namespace {

using Words = std::initializer_list<const char*>;

bool starts_with_any(const std::string& name, const std::string& prefix, Words starts) {
  return std::any_of(starts.begin(), starts.end(),
                     [&](const char* start) { return name.starts_with(prefix + start); });
}

/// Whether an object of PETSc or SLEPc, made during the run, may ask for the option.
bool is_passed_on(const std::string& option) {
  const std::string name = folded_case(option);
  const Words classes = {"ksp_",       "pc_",  "mat_", "sub_", "mg_", "fieldsplit_", "redundant_",
                         "telescope_", "eps_", "st_",  "bv_",  "ds_", "rg_"};
  const Words objects = {"-",
                         "-care_shift_",
                         "-care_refine_",
                         "-care_projector_",
                         "-care_renumber_",
                         "-care_stabilize_",
                         "-care_stabilize_cholesky_"};
  // A .petscrc may hold options for other programs, too.
  const Words others = {
      "vec_",      "vecscatter_", "sf_",   "is_",     "matmatmult_",    "matptap_",
      "matstash_", "viewer_",     "draw_", "random_", "snes_",          "ts_",
      "tao_",      "dm_",         "lme_",  "svd_",    "build_twosided", "use_gpu_aware_mpi"};
  const auto takes_it = [&](const char* object) { return starts_with_any(name, object, classes); };
  return name == "-care_renumber" || std::any_of(objects.begin(), objects.end(), takes_it) ||
         starts_with_any(name, "-", others);
}

/// Whether PETSc reads the option as it ends, or only along with another.
bool is_read_late(const std::string& option) {
  return starts_with_any(
      folded_case(option), "-",
      {"options_left", "options_view", "citations", "get_total_flops", "mpidump", "malloc_", "memory_view",
       "objects_dump", "log_view", "log_exclude", "nox", "info"});
}

bool is_option_name(const std::string& word) {
  PetscBool valid = PETSC_FALSE;
  check(PetscOptionsValidKey(word.c_str(), &valid));
  return valid == PETSC_TRUE;
}

[[noreturn]] void refuse_unknown(const std::string& option, const std::string& command) {
  std::vector<std::string> known = documented_options();
  if (std::find(known.begin(), known.end(), folded_case(option)) != known.end())
    throw InputError("'ldlcare " + command + "' does not take " + option + "; see ldlcare -help");
  for (const char* passed_on : {"-care_shift_ksp_type", "-care_shift_pc_type", "-care_stabilize_eps_type",
                                "-care_shift_pc_factor_mat_solver_type", "-care_stabilize_eps_nev"})
    known.emplace_back(passed_on);
  const std::string hint = did_you_mean(option, known);
  throw InputError("unknown option " + option + (hint.empty() ? "; see ldlcare -help" : hint));
}

}  // namespace

void check_arguments(const std::vector<std::string>& arguments) {
  std::string awaits_value;
  for (const std::string& word : arguments) {
    const bool is_name = is_option_name(word);
    if (!is_name && awaits_value.empty())
      throw InputError("'" + word + "' belongs to no option; see ldlcare -help");
    if (!is_name && folded_case(awaits_value) == "-options_file")
      share_errors(MPI_COMM_WORLD, [&] {
        if (rank_of(MPI_COMM_WORLD) == 0 && (!std::ifstream(word) || std::filesystem::is_directory(word)))
          throw InputError("cannot read the options file " + word);
      });
    awaits_value = is_name ? word : "";
  }
}

void refuse_unknown_options(const std::string& command) {
  std::string passed_on;
  for (const std::string& option : unused_options()) {
    if (is_read_late(option)) continue;
    if (!is_passed_on(option)) refuse_unknown(option, command);
    passed_on += (passed_on.empty() ? "" : ", ") + option;
  }
  blame_options(passed_on);
}

void warn_of_unused_options() {
  std::string names;
  for (const std::string& option : unused_options())
    if (!is_read_late(option)) names += (names.empty() ? "" : ", ") + option;
  if (!names.empty()) warn("not used by this run, and perhaps misspelt: " + names);
}

}  // namespace ldlcare::cli

#include "petsc/mpi_start.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

#include "petsc/environment.hpp"
#include "petsc/options.hpp"
#include "petsc/words.hpp"

namespace ldlcare {
namespace {

std::string rank_variable() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"})
    if (!environment(name).empty()) return environment(name);
  return "";
}

/// Without its daemon, Open MPI gives all runs of a user one session folder, which the first to end removes.
void separate_session_folder() {
  if (!environment("OMPI_MCA_orte_tmpdir_base").empty()) return;
  const std::string scratch = environment("TMPDIR").empty() ? "/tmp" : environment("TMPDIR");
  const std::string folder =
      scratch + "/ompi.ldlcare." + std::to_string(::getuid()) + "." + std::to_string(::getpid());
  ::setenv("OMPI_MCA_orte_top_session_dir", folder.c_str(), 0);
}

/// Where the Open MPI that is loaded keeps its site's settings, if it was installed in the usual way.
std::filesystem::path site_settings_folder() {
  if (!environment("OPAL_SYSCONFDIR").empty()) return environment("OPAL_SYSCONFDIR");
  std::ifstream mappings("/proc/self/maps");
  for (std::string line; std::getline(mappings, line);) {
    const std::size_t library = line.find("/libmpi.so");
    if (library == std::string::npos) continue;
    const std::size_t start = line.find('/');
    const std::string prefix = line.substr(start, line.rfind("/lib", library - 1) - start);
    return prefix == "/usr" ? "/etc/openmpi" : prefix + "/etc";
  }
  return {};
}

/// Whether a setting of Open MPI may stand against ob1 over shared memory. A list of components that
/// are left out does not, unless it names one of those. Nor can we know what a further file holds.
bool chooses_a_transport(const std::string& name, const std::string& value) {
  if (value.empty()) return false;
  if (name.starts_with("mca_") && name.find("_file") != std::string::npos) return true;
  if (name != "pml" && name != "mtl" && name != "btl") return false;
  const auto left_out = split(value.substr(1), ',');
  return value[0] != '^' || std::any_of(left_out.begin(), left_out.end(), [](const std::string& component) {
           return component == "ob1" || component == "self" || component == "vader" || component == "sm";
         });
}

bool any_line_chooses_a_transport(std::istream&& settings) {
  for (std::string line; std::getline(settings, line);) {
    std::erase_if(line, [](char letter) { return letter == ' ' || letter == '\t' || letter == '\r'; });
    const auto sides = split(line, '=');
    if (sides.size() > 1 && chooses_a_transport(sides[0], sides[1])) return true;
  }
  return false;
}

/// Open MPI itself could tell, but only by loading the components that are slow to load.
bool transport_may_be_chosen() {
  for (const std::string name : {"pml", "mtl", "btl", "mca_base_param_files", "mca_param_files",
                                 "mca_base_param_file_prefix", "mca_base_envar_file_prefix"})
    if (chooses_a_transport(name, environment(("OMPI_MCA_" + name).c_str()))) return true;
  const std::filesystem::path folder = site_settings_folder();
  std::ifstream site(folder / "openmpi-mca-params.conf");
  return !site || any_line_chooses_a_transport(std::move(site)) ||
         any_line_chooses_a_transport(std::ifstream(folder / "openmpi-mca-params-override.conf")) ||
         any_line_chooses_a_transport(std::ifstream(environment("HOME") + "/.openmpi/mca-params.conf"));
}

}  // namespace

int launched_rank() { return static_cast<int>(finite_number(rank_variable()).value_or(0)); }

void shorten_mpi_start() {
  const std::string ranks = environment("OMPI_COMM_WORLD_SIZE");
  const bool alone = rank_variable().empty();
  const bool one_node = alone || (!ranks.empty() && ranks == environment("OMPI_COMM_WORLD_LOCAL_SIZE"));
  if (alone) {
    ::setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    separate_session_folder();
  }
  if (one_node && !transport_may_be_chosen()) ::setenv("OMPI_MCA_pml", "ob1", 0);
}

}  // namespace ldlcare

#include "cli/petsc_outputs.hpp"

#include <algorithm>
#include <initializer_list>

#include "petsc/options.hpp"
#include "petsc/words.hpp"

namespace ldlcare::cli {
namespace {

bool ends_with_any(const std::string& name, std::initializer_list<const char*> ends) {
  return std::any_of(ends.begin(), ends.end(), [&](const char* end) { return name.ends_with(end); });
}

bool takes_a_viewer(const std::string& name) {
  const auto parts = {"view", "monitor", "_converged_", "_error_", "_residual", "_compute_"};
  return std::any_of(parts.begin(), parts.end(),
                     [&](const char* part) { return name.find(part) != std::string::npos; });
}

std::vector<PetscOutput> viewer_outputs(const std::string& viewer) {
  std::vector<std::string> fields = split(viewer, ':');
  const bool names_no_file = fields.size() == 1;
  fields.resize(4);
  const std::string& type = fields[0];
  std::string file = type == "draw" ? fields[2] : fields[1];
  if (names_no_file && type == "binary") file = "binaryoutput";
  if (names_no_file && type == "hdf5") file = "output.h5";
  if (file.empty() || file == "stdout" || file == "stderr" || type == "socket") return {};

  std::vector<PetscOutput> outputs{{file, folded_case(fields[3]) == "append"}};
  if (type == "binary") outputs.push_back({file + ".info", outputs[0].appends});
  // Such a file is written without its ending first, and then packed.
  if (file.ends_with(".gz")) outputs.push_back({file.substr(0, file.size() - 3)});
  return outputs;
}

std::vector<PetscOutput> one_per_rank(const std::string& stem, int ranks) {
  std::vector<PetscOutput> outputs(ranks);
  for (int rank = 0; rank < ranks; ++rank) outputs[rank].path = stem + std::to_string(rank);
  return outputs;
}

}  // namespace

std::vector<PetscOutput> petsc_outputs(const std::string& name, const std::string& value, int ranks) {
  if (value.empty()) return {};
  if (name == "-info" || name == "-log_trace") return one_per_rank(split(value, ':')[0] + ".", ranks);
  if (name == "-malloc_dump" || name == "-malloc_view") return one_per_rank(value + "_", ranks);
  if (name == "-log" || name == "-log_all") return one_per_rank(value + ".", ranks);
  if (ends_with_any(name, {"-history", "-citations", "-log_summary", "draw_save", "draw_save_final_image",
                           "viewer_binary_filename"}))
    return {{value}};
  if (!takes_a_viewer(name)) return {};

  std::vector<PetscOutput> outputs = viewer_outputs(value);
  // Newer versions of PETSc take a list of viewers here.
  if (name == "-log_view" && value.find(',') != std::string::npos)
    for (const std::string& viewer : split(value, ','))
      for (const PetscOutput& output : viewer_outputs(viewer)) outputs.push_back(output);
  return outputs;
}

}  // namespace ldlcare::cli

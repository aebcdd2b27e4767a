#pragma once

#include <string>
#include <vector>

namespace ldlcare::cli {

/// PETSc takes a file with CR line ends for one line, and cuts a word such as run#2.h5 at its #. So the words
/// of such a file take the place of its -options_file. One that is named elsewhere is refused. Collective.
std::vector<std::string> with_awkward_files_read(const std::vector<std::string>& arguments);

}  // namespace ldlcare::cli

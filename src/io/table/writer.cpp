#include "io/table/writer.hpp"

#include "io/text/shared_text.hpp"

namespace ldlcare::io {

void write_transposed_table(const Tall& V, char separator, const std::string& path,
                            const std::string& shown) {
  const Rows& rows = V.rows();
  SharedText file(rows.comm, path);
  for (Index j = 0; j < V.cols(); ++j) {
    for (Index i = 0; i < rows.local; ++i)
      file.add_value(V.local()(i, j), rows.first + i + 1 == rows.global ? '\n' : separator);
    file.end_round();
  }
  file.close(shown);
}

}  // namespace ldlcare::io

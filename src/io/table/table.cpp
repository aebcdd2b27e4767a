#include "io/table/table.hpp"

#include "io/table/cells.hpp"
#include "io/table/frame.hpp"
#include "io/table/separator.hpp"
#include "io/text/numbers.hpp"

namespace ldlcare::io {
namespace {

/// The file is read three times, for its separator, its frame and its values, and never held as a whole.
class Table : public Source {
 public:
  Table(const std::string& path, const TableExpectation& expected, Comma& habit)
      : lines_(path),
        separator_(find_separator(path, expected, habit)),
        frame_(find_frame(path, separator_, expected)),
        habit_(habit) {
    extent_.rows = frame_.rows;
    extent_.columns = static_cast<std::int64_t>(frame_.end_cell - frame_.first_cell);
    require_dimensions(path, extent_);
    extent_.entries = extent_.rows * extent_.columns;
  }

  [[nodiscard]] Extent extent() const override { return extent_; }

  void read(std::vector<Entry>& batch) override {
    for (; row_ < extent_.rows && batch.size() < batch_size; ++row_) {
      next_row();
      for (std::int64_t j = 0; j < extent_.columns; ++j) {
        add_entry(batch, row_, j, values_.read(lines_, cells_[frame_.first_cell + j]));
      }
    }
    if (!batch.empty()) return;
    // Semicolons go with decimal commas, and there it is the point that may group thousands.
    values_.require_decimal(lines_, separator_ == ';' ? '.' : ',');
    if (separator_ == ',') {
      habit_ = Comma::separator;
    } else if (values_.saw(',') || (separator_ == ';' && !values_.saw('.'))) {
      habit_ = Comma::decimal;
    }
  }

 private:
  void next_row() {
    do {
      const std::optional<std::string_view> line = next_table_line(lines_);
      if (!line) lines_.fail("the file has changed while it was read");
      split_cells(*line, separator_, cells_);
    } while (lines_.number() < frame_.first_line || cells_.empty());
    if (cells_.size() != frame_.end_cell) lines_.fail("the file has changed while it was read");
  }

  Lines lines_;
  char separator_;
  Frame frame_;
  Comma& habit_;
  Extent extent_;
  Cells cells_;
  Values values_;
  std::int64_t row_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_table(const std::string& path, const TableExpectation& expected, Comma& habit) {
  return std::make_unique<Table>(path, expected, habit);
}

}  // namespace ldlcare::io

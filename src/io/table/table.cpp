#include "io/table/table.hpp"

#include "io/table/cells.hpp"
#include "io/table/interpretation.hpp"
#include "io/table/separator.hpp"
#include "io/text/numbers.hpp"

namespace ldlcare::io {
namespace {

/// The file is read three times, for its separator, its frame and its values, and never held as a whole.
class Table : public Source {
 public:
  Table(const std::string& path, const TableExpectation& expected, TableHabits& habits)
      : lines_(path),
        separator_(find_separator(path, expected, habits.comma)),
        interpretation_(
            interpret(lines_, find_frame(path, separator_, expected.most_rows()), expected, habits)),
        habit_(habits.comma) {
    require_dimensions(path, interpretation_.extent);
  }

  [[nodiscard]] Extent extent() const override { return interpretation_.extent; }
  [[nodiscard]] std::vector<std::string> notes() const override { return interpretation_.notes; }

  void read(std::vector<Entry>& batch) override {
    for (; row_ < frame_.rows && batch.size() < batch_size; ++row_) {
      next_row();
      if (interpretation_.extent.sparse) {
        add_entry(batch, index_in(0, interpretation_.extent.rows),
                  index_in(1, interpretation_.extent.columns), value_in(2));
      } else {
        for (std::int64_t j = 0; j < frame_.width(); ++j) add_entry(batch, row_, j, value_in(j));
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
  double value_in(std::int64_t column) { return values_.read(lines_, cells_[frame_.first_cell + column]); }

  /// Of a triplet: its row for the axis 0, and its column for 1.
  [[nodiscard]] std::int64_t index_in(std::size_t axis, std::int64_t size) const {
    const std::size_t cell = frame_.first_cell + (interpretation_.column_comes_first ? 1 - axis : axis);
    const std::int64_t index = parse_index(cells_[cell]).value_or(-1) - frame_.triplets.first_index();
    if (index < 0 || index >= size) lines_.fail("the file has changed while it was read");
    return index;
  }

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
  Interpretation interpretation_;
  const Frame& frame_ = interpretation_.frame;
  Comma& habit_;
  Cells cells_;
  Values values_;
  std::int64_t row_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_table(const std::string& path, const TableExpectation& expected,
                                   TableHabits& habits) {
  return std::make_unique<Table>(path, expected, habits);
}

}  // namespace ldlcare::io

#include "io/matlab/version5.hpp"

#include <functional>

#include "io/arrays/layouts.hpp"
#include "io/matlab/elements.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

using Tag = MatElements::Tag;

enum class MatClass {
  cell = 1,
  structure,
  object,
  text,
  sparse,
  first_numeric,
  last_numeric = 15,
  handle,
  opaque
};

/// The elements that every variable and every field starts with.
struct MatHead {
  Tag whole;
  std::int64_t next = 0;  ///< the position of its next element
  MatClass kind = MatClass::first_numeric;
  bool is_complex = false;
  bool is_logical = false;
  std::vector<std::int64_t> sizes{0, 0};
  std::string name{};
  std::string class_name{};
};

Tag next_tag(MatElements& elements, MatHead& head) {
  const Tag tag = elements.tag_at(head.next, head.whole);
  head.next = tag.end;
  return tag;
}

MatHead read_head(MatElements& elements, const Tag& whole) {
  MatHead head{whole, whole.start};
  if (whole.bytes == 0) return head;  // a field that is []
  const auto next_letters = [&] { return elements.letters(next_tag(elements, head)); };
  const std::vector<std::int64_t> flags = elements.words(next_tag(elements, head));
  elements.require(!flags.empty());
  head.kind = static_cast<MatClass>(flags[0] & 0xFF);
  head.is_complex = (flags[0] & 0x800) != 0;
  head.is_logical = (flags[0] & 0x200) != 0;
  if (head.kind != MatClass::opaque) head.sizes = elements.words(next_tag(elements, head));
  elements.require(head.sizes.size() >= 2);
  head.name = next_letters();
  if (head.kind == MatClass::opaque) next_letters();  // the type system, such as MCOS
  if (head.kind == MatClass::opaque || head.kind == MatClass::object) head.class_name = next_letters();
  return head;
}

Variable variable_of(const MatHead& head) {
  using Kind = Variable::Kind;
  if (head.kind >= MatClass::sparse && head.kind <= MatClass::last_numeric) return {head.name};
  if (head.kind == MatClass::text) return {head.name, Kind::text, "text"};
  if (!head.class_name.empty()) return {head.name, Kind::object, head.class_name};
  if (head.kind == MatClass::handle) return {head.name, Kind::other, "a function handle"};
  return {head.name, Kind::other, head.kind == MatClass::cell ? "a cell array" : "an array of structs"};
}

/// Returns whether the search has ended.
using MatVisitor = std::function<bool(MatElements&, MatHead&)>;

/// Visits the variable or, for a single struct, its fields. Only names that `wanted` starts with are
/// followed, unless it is empty.
bool visit_variable(MatElements& elements, MatHead head, const std::string& wanted, int depth,
                    const MatVisitor& visit) {
  if (!wanted.empty() && !wanted.starts_with(head.name)) return false;
  if (head.kind != MatClass::structure || head.sizes != std::vector<std::int64_t>{1, 1} ||
      depth == max_nesting)
    return visit(elements, head);
  const std::vector<std::int64_t> length = elements.words(next_tag(elements, head));
  const std::string names = elements.letters(next_tag(elements, head));
  elements.require(length.size() == 1 && (length[0] > 0 || names.empty()));
  for (std::size_t at = 0; at < names.size(); at += length[0]) {
    MatHead field = read_head(elements, next_tag(elements, head));
    const std::string padded = names.substr(at, length[0]);
    field.name = head.name + "." + padded.substr(0, padded.find('\0'));
    if (visit_variable(elements, std::move(field), wanted, depth + 1, visit)) return true;
  }
  return false;
}

void visit_file(const std::string& path, const std::string& wanted, const MatVisitor& visit) {
  for (const MatRecord& record : mat_records(path)) {
    MatElements elements(record);
    MatHead head = read_head(elements, elements.whole());
    if (!head.name.empty() && visit_variable(elements, std::move(head), wanted, 0, visit)) return;
  }
}

std::unique_ptr<Source> read_arrays(MatElements& elements, MatHead& head, const std::string& origin) {
  require_matrix(origin, head.sizes.size());
  StoredMatrix matrix{.origin = origin, .rows = head.sizes[0], .columns = head.sizes[1], .by_columns = true};
  std::vector<Tag> tags;
  while (head.next < head.whole.end && tags.size() < 4) tags.push_back(next_tag(elements, head));
  // Octave marks a sparse logical matrix as a dense one.
  const bool sparse = head.kind == MatClass::sparse || (head.is_logical && tags.size() == 3);
  const std::size_t values = sparse ? 2 : 0;
  if (tags.empty() && matrix.rows * matrix.columns == 0) tags.push_back({.type = 1});
  elements.require(tags.size() > values + (head.is_complex ? 1 : 0));
  // MATLAB marks the bytes of a sparse logical matrix as doubles.
  if (sparse && head.is_logical && tags[values].bytes == tags[0].bytes / 4) tags[values].type = 2;

  matrix.values = elements.array(tags[values], Rest::anything);
  if (head.is_complex)
    matrix.values =
        real_parts(origin, std::move(matrix.values), elements.array(tags[values + 1], Rest::anything));
  if (sparse) {
    return compressed_source(std::move(matrix), elements.array(tags[1], Rest::unread),
                             elements.array(tags[0], Rest::unread));
  }
  if (head.kind == MatClass::text) {
    matrix.rows = 1;
    matrix.columns = matrix.values->size();
  }
  return dense_source(std::move(matrix));
}

}  // namespace

std::vector<Variable> mat5_variables(const std::string& path) {
  constexpr std::size_t most_name_bytes = 1 << 22;
  std::vector<Variable> variables;
  std::size_t name_bytes = 0;
  visit_file(path, "", [&](MatElements&, const MatHead& head) {
    name_bytes += head.name.size() + head.class_name.size() + 16;
    if (name_bytes > most_name_bytes)
      throw InputError(path + ": the file holds too many variables and fields; save the matrices alone");
    variables.push_back(variable_of(head));
    return false;
  });
  return variables;
}

std::unique_ptr<Source> open_mat5(const std::string& path, const std::string& variable) {
  std::unique_ptr<Source> source;
  visit_file(path, variable, [&](MatElements& elements, MatHead& head) {
    const Variable::Kind kind = variable_of(head).kind;
    if (head.name != variable || (kind != Variable::Kind::matrix && kind != Variable::Kind::text))
      return false;
    source = read_arrays(elements, head, path + ":" + variable);
    return true;
  });
  if (!source) throw InputError(path + ": there is no matrix " + variable);
  return source;
}

}  // namespace ldlcare::io

#include "io/problem/roles.hpp"

#include <algorithm>

#include "io/text/letters.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {

const Role& role_named(std::string_view name) {
  std::string all;
  for (const Role& role : roles) {
    if (role.name == name) return role;
    all.append(all.empty() ? "" : ", ").append(role.name);
  }
  throw InputError(in_quotes(name) + " is none of the matrices " + all);
}

bool has_meaning(std::string_view name) {
  if (name.ends_with('_')) name.remove_suffix(1);
  const auto is_it = [&](std::string_view known) {
    return !known.empty() && lower_case(known) == lower_case(name);
  };
  const auto names_role = [&](const Role& role) {
    return role.use == Use::all && (is_it(role.name) || is_it(role.other_name));
  };
  return std::any_of(roles.begin(), roles.end(), names_role) || is_it("N") || is_it(discrete_mark) ||
         std::any_of(sampling_times.begin(), sampling_times.end(), is_it);
}

}  // namespace ldlcare::io

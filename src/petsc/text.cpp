#include "petsc/text.hpp"

#include <sstream>

namespace ldlcare {

std::string text(double value, int digits) {
  std::ostringstream stream;
  stream.precision(digits);
  stream << value + 0.0;  // −0 + 0 = 0
  return stream.str();
}

std::string text(std::complex<double> value, int digits) {
  const std::string real = text(value.real(), digits);
  return value.imag() == 0 ? real : real + " +- " + text(std::abs(value.imag()), digits) + "i";
}

}  // namespace ldlcare

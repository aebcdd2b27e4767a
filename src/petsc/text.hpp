#pragma once

#include <complex>
#include <string>

namespace ldlcare {

/// Numbers for messages, with `digits` significant digits. A complex one is written as its pair, a ± bi.
std::string text(double value, int digits = 4);
std::string text(std::complex<double> value, int digits = 4);

}  // namespace ldlcare

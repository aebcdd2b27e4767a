#pragma once

// What the users of the library matio share.

#include <matio.h>

#include <memory>
#include <string>

namespace ldlcare::io {

using MatioFile = std::unique_ptr<mat_t, int (*)(mat_t*)>;
using MatioVariable = std::unique_ptr<matvar_t, void (*)(matvar_t*)>;

/// matio reports faults only to its log, and may still return a result. This is the first since
/// listen_to_matio().
inline std::string& matio_complaint() {
  thread_local std::string complaint;
  return complaint;
}

inline void listen_to_matio() {
  matio_complaint().clear();
  // The message is const from matio 1.5.27 on.
  Mat_LogInitFunc("ldlcare", [](int level, auto* message) {
    const int faults = MATIO_LOG_LEVEL_ERROR | MATIO_LOG_LEVEL_CRITICAL | MATIO_LOG_LEVEL_WARNING;
    if ((level & faults) != 0 && matio_complaint().empty()) matio_complaint() = message;
  });
}

}  // namespace ldlcare::io

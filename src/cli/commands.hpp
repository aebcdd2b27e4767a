#pragma once

// The subcommands. Each reads its options, works on PETSC_COMM_WORLD, and throws if it fails.

namespace ldlcare::cli {

void solve_command();
void export_command();
void verify_command();
void reduce_command();
void design_command();
void analyze_command();

}  // namespace ldlcare::cli

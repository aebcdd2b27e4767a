#include "petsc/collective.hpp"

#include <new>

namespace ldlcare {

int rank_of(MPI_Comm comm) {
  int rank = 0;
  check_mpi(MPI_Comm_rank(comm, &rank));
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 0;
  check_mpi(MPI_Comm_size(comm, &size));
  return size;
}

void share_errors(MPI_Comm comm, const std::function<void()>& work) {
  enum class Kind { none, input, resource, library };
  Kind kind = Kind::none;
  std::string message;
  try {
    work();
  } catch (const InputError& error) {
    kind = Kind::input;
    message = error.what();
  } catch (const ResourceError& error) {
    kind = Kind::resource;
    message = error.what();
  } catch (const std::bad_alloc&) {
    kind = Kind::resource;
    message = "out of memory";
  } catch (const std::exception& error) {
    kind = Kind::library;
    message = error.what();
  }
  int first = kind == Kind::none ? size_of(comm) : rank_of(comm);
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first == size_of(comm)) return;
  broadcast(comm, kind, first);
  broadcast(comm, message, first);
  if (kind == Kind::input) throw InputError(message);
  if (kind == Kind::resource) throw ResourceError(message);
  throw LibraryError(message);
}

double sum_over(MPI_Comm comm, double value) {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, comm));
  return value;
}

double max_over(MPI_Comm comm, double value) {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, comm));
  return value;
}

bool any_rank(MPI_Comm comm, bool value) { return max_over(comm, value ? 1 : 0) > 0; }

void broadcast(MPI_Comm comm, std::string& text, int root) {
  std::vector<char> letters(text.begin(), text.end());
  broadcast(comm, letters, root);
  text.assign(letters.begin(), letters.end());
}

void broadcast(MPI_Comm comm, std::vector<std::string>& texts) {
  texts.resize(agreed(comm, texts.size()));
  for (std::string& text : texts) broadcast(comm, text);
}

void on_root(MPI_Comm comm, const std::function<void()>& work) {
  share_errors(comm, [&] {
    if (rank_of(comm) == 0) work();
  });
}

}  // namespace ldlcare

// One test of rows that are spread over MPI processes. Run it with mpirun.

#include <iostream>
#include <kernstop/kernstop.hpp>
#include <kernstop/mpi.hpp>

// The communicator must be gone before MPI_Finalize, so it lives in a function of its own.
void test_own_rows(int rank) {
  arma::arma_rng::set_seed(rank + 1);
  const arma::mat own_x(500, 1, arma::fill::randu);
  const arma::vec own_y = own_x + arma::randn(500);

  kernstop::MpiCommunicator world(MPI_COMM_WORLD);
  const kernstop::TestResult result = kernstop::test(own_x, own_y, {.communicator = &world});
  if (rank == 0) std::cout << result;
}

int main(int argc, char** argv) {
  int threading = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  test_own_rows(rank);
  MPI_Finalize();
}

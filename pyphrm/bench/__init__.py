"""`pyphrm bench`, and the one list of kernels and jobs that it shares with tests/ and bench/."""

"""The shipped weights, and the classes that load and save them."""

"""The service under load, on loopback, with servers and workers that the benchmark starts."""

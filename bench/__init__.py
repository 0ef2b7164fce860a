"""ktlsh beside its peers. docs/benchmarks.md explains the method."""

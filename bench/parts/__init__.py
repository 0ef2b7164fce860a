"""The benchmark's parts. Each has run(server, datasets, options)."""

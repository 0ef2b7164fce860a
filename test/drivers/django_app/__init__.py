"""An application with a ranking. docs/drivers.md quotes it."""

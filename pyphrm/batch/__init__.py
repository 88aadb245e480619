"""Many recordings at once: `runner.run` spreads any function over workers, `job` is the command."""

"""From a fingertip on the lens to its light, its waves and their beats."""

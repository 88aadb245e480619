"""Heart rate from a fingertip on the lens (Bae et al. 2022)."""

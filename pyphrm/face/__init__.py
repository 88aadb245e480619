"""Heart rate from a face video (PHRM)."""

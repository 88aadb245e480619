"""Small steps on SciPy that several methods share."""

"""Heart rate from a phone's accelerometer: HandRate (Jiokeng, Jakllari and Beylot, 2021)."""

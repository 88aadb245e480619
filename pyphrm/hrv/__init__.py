"""Heart-rate variability from a pulse wave (HRVCam: Pai, Veeraraghavan and Sabharwal 2021)."""

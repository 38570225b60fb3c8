"""Weather files, and the irradiance that they put on the module plane."""

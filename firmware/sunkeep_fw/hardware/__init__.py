"""The only code that imports `machine`: sensors, power stage, watchdog."""

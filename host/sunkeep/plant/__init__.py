"""A simulated panel, converter, battery, loads and sensors."""

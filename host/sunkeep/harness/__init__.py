"""Runs the firmware against the plant and judges it."""

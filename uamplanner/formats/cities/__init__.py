"""Reading cities: a reader per format gives a `Layer`, which `load` turns into a `City`."""

"""Plan safe drone and air-taxi flights through cities."""

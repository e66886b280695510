"""What each model is: its parameters, filter, simulation and forecast."""

"""The formulations of routing that the model can be built around, from exact ones to relaxations."""

"""The frontier of policy mixes: the settings of some instruments that trade a few objectives best."""

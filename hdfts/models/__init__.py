"""The models: a folder a family, whose `MODELS` the registry lists."""

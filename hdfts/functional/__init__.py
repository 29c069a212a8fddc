"""The paper's mathematics (Algorithm 1), on plain numpy arrays."""

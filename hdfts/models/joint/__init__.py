"""The dual-factor model with an estimator of our own, in place of the paper's Algorithm 1."""

MODELS = {
    "fdfm-joint": ("model:JointModel", "Dual-factor model, estimated jointly (our estimator)"),
}

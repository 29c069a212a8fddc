"""Plain rules that any model should beat."""

MODELS = {
    "naive": ("naive:Naive", "The last curve, unchanged"),
    "drift": ("drift:RandomWalkDrift", "The last curve plus each cell's mean change"),
}

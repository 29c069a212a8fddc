"""Plain rules that any model should beat."""

MODELS = {
    "naive": ("naive:Naive", "The last curve, unchanged"),
    "drift": ("drift:RandomWalkDrift", "The last curve plus each cell's mean change"),
    "ratio": ("ratio:Ratio", "The pooled forecast times each region's recent ratio to it"),
}

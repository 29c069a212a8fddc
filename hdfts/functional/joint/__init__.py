"""φ, F and λ of equation 1, estimated together. This estimator is ours, not the paper's.

Algorithm 1 takes each population's eigenfunctions for λ, but those are mixtures of the products
φλ. Least squares on the whole model tells them apart, if it starts near the answer. Arrays here
lead with age, as each age is a small problem of its own: φ is (age, r), λ is (age, population, k),
and F is (time pattern, r, k).
"""

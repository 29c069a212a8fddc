import numpy as np

from hdfts.dynamics.rules import Rule, rule_weights, weigh_rules


def forecast(rule, series, horizon):
    return rule_weights(np.array([rule]), len(series), horizon)[0] @ series


def test_known_rules():
    series = np.array([3.0, 1, 4, 1, 5, 9])
    np.testing.assert_allclose(forecast(Rule(1), series, 2), [9, 9])
    np.testing.assert_allclose(forecast(Rule(0), series, 1), series.mean())
    np.testing.assert_allclose(forecast(Rule(1, 0, 1, 1), series, 2), [10.2, 11.4])
    np.testing.assert_allclose(forecast(Rule(1, 1, 1, 0, 0.5), series, 3), [13, 15, 16])
    halfway = (9 + series.mean()) / 2
    np.testing.assert_allclose(forecast(Rule(1, reversion=0.5), series, 1), halfway)


def test_weights_follow_a_loop_over_origins():
    series = np.random.default_rng(0).normal(size=20).cumsum()
    rules = (Rule(1), Rule(0.3), Rule(0.5, 0.2, 0.8, 0.5, 0.9))
    errors = np.zeros(3)
    for number, rule in enumerate(rules):
        for origin in range(8, 20):
            truth = series[origin : origin + 10]
            misses = forecast(rule, series[:origin], len(truth)) - truth
            errors[number] += 0.95 ** (20 - origin) * np.sum(misses**2)
    prior = np.array([1.0, 2, 3])
    expected = prior / errors**2
    weights = weigh_rules(rules, prior, np.outer(series, series), evidence=2)
    np.testing.assert_allclose(weights, expected / expected.sum())

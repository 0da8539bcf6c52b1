import numpy as np


def simulate(params, seed):
    shocks = np.random.default_rng(seed).normal(0, 0.01, 120)
    fundamental = np.log(0.04 / params["rate"] * params["ltv_cap"] / 0.8)
    log_price, growth = np.zeros(120), 0.0
    for t in range(1, 120):
        growth = params["momentum"] * growth + 0.03 * (fundamental - log_price[t - 1]) + shocks[t]
        log_price[t] = log_price[t - 1] + growth
    return {"level": np.exp(log_price[-24:]).mean(), "volatility": np.diff(log_price).std(), "price": np.exp(log_price)}

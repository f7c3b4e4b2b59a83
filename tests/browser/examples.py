"""Models with closed forms, shared by the browser tests."""

import ppcore as pp

# Coexistence is at N = c/(αγ), and Euler's critical step there is 1/(αγK − c) = 20/21.
LOGISTIC_PREY = pp.Model(
    {"N": "r*N*(1 - N/K) - alpha*N*P", "P": "alpha*gamma*N*P - c*P"},
    params={"r": 0.5, "K": 2500, "alpha": 0.05, "gamma": 0.01, "c": 0.2},
)
# The eigenvalues at the centre are ±i/2.
CENTRE = pp.Model({"x": "x*(a - y)", "y": "y*(x - 1)"}, params={"a": 0.25})


def stepped(**changes):
    options = {
        "h": 0.5,
        "schemes": ["euler", "rk4", "nsfd"],
        "sliders": {"h": (0.05, 5, "log"), "c": (0.05, 2)},
        "time": 200,
        "presets": {"Figure 2": {"h": 1, "K": 3000, "x0": [500, 8]}},
    }
    return pp.explore(LOGISTIC_PREY, [450, 9], **options | changes)

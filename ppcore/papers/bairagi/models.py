"""The slides' five ODEs, and the substitution rules that they print for three of them."""

from types import MappingProxyType

from ...expressions.algebra import exact
from ...systems.model import Model
from .rules import Rules

#: Equation (1), with the values of Figure 1.1.
LOGISTIC = Model({"x": "r*x*(1 - x/K)"}, params={"r": 3, "K": 50})
#: Equation (3). The slides call the rate λ, and give it no value.
DECAY = Model({"x": "-k*x"}, params={"k": 1})

_EATEN = "alpha*(1 - c)*{0}*{1}/(1 + alpha*h*(1 - c)*{2})".format
#: Equation (7), with the values of Figure 2.4. Its h is the handling time, not a step.
HABITAT = Model(
    {"x": f"r*x*(1 - x/k) - {_EATEN('x', 'y', 'x')}", "y": f"theta*{_EATEN('x', 'y', 'x')} - d*y"},
    params={"r": 2.65, "k": 898, "alpha": 0.045, "h": 0.0437, "theta": 0.215, "d": 1.06, "c": 0.45},
)
#: Rules (9). The step, which the slides call t, is ``tau``.
HABITAT_RULES = Rules(
    HABITAT,
    {
        "x": {
            "x": "2*x - x_next",
            "x^2": "x*x_next",
            _EATEN("x", "y", "x"): _EATEN("x_next", "y", "x"),
        },
        "y": {_EATEN("x", "y", "x"): _EATEN("x_next", "(2*y - y_next)", "x_next"), "y": "y_next"},
    },
    step="tau",
)

#: Equation (13), with the toxic terms that (14) to (16) need and the values of Figure 3.1.
COMPETITION = Model(
    {
        "x": "x*(K1 - alpha1*x - beta12*y - gamma1*x*y)",
        "y": "y*(K2 - alpha2*y - beta21*x - gamma2*x*y)",
    },
    params={"K1": 0.9, "alpha1": 0.5, "beta12": 0.3, "gamma1": 0.2}
    | {"K2": 0.6, "alpha2": 0.4, "beta21": 0.25, "gamma2": 0.12},
)
#: Rules (15).
COMPETITION_RULES = Rules(
    COMPETITION,
    {
        "x": {"x": "x", "x^2": "x*x_next", "x*y": "x_next*y", "x^2*y": "x*x_next*y"},
        "y": {"y": "y", "y^2": "y*y_next", "x*y": "x_next*y_next", "x*y^2": "x_next*y*y_next"},
    },
)


def scaled(alpha: float, mu: float) -> dict[str, float]:
    """The parameters of (18) from the slides' table, in which α and μ vary."""
    # In fractions, so that g comes out as 0.4 and not a rounding error away from it.
    r, capacity, infection, beta, theta, delta = map(exact, (3, 45, 0.005, 0.05, 0.4, 0.09))
    rate = infection * capacity
    values = {"b": r / rate, "m1": exact(alpha) / infection, "d": beta / infection}
    values |= {"e1": exact(mu) / rate, "theta": theta, "g": delta / rate}
    return {name: float(value) for name, value in values.items()}


#: The three rows of Table 2, by the equilibrium that is stable in each.
EPIDEMIC_CASES = MappingProxyType(
    {
        name: MappingProxyType({key: scaled(alpha, mu)[key] for key in ("m1", "e1")})
        for name, alpha, mu in (("E1", 0.003, 0.24), ("E2", 0.0009, 0.07), ("E3", 0.008, 0.24))
    }
)
#: Equation (18), with the values of Figure 4.1.
EPIDEMIC = Model(
    {
        "s": "b*s*(1 - s - i) - s*i - m1*s*p",
        "i": "s*i - d*i*p - e1*i",
        "p": "theta*m1*s*p - theta*d*i*p - g*p",
    },
    params=scaled(0.003, 0.24),
)


def _epidemic_rules(prey: str) -> Rules:
    return Rules(
        EPIDEMIC,
        {
            "s": {"s": "s", "s^2": "s*s_next", "s*i": "s_next*i", "s*p": "s_next*p"},
            "i": {"s*i": f"{prey}*i", "i*p": "i_next*p", "i": "i_next"},
            "p": {"s*p": f"{prey}*p", "i*p": "i*p_next", "p": "p_next"},
        },
    )


#: The rules printed above (20), in which the later rows see the new susceptible prey.
EPIDEMIC_RULES = _epidemic_rules("s_next")
#: Map (20) as printed, in which they see the old, with the step of Figure 4.1.
EPIDEMIC_PRINTED = _epidemic_rules("s").solve(0.13)

#: Where the figures start. The slides give no start for the habitat model, so that one is ours.
STARTS = MappingProxyType(
    {
        "logistic": (0.4,),
        "habitat": (300.0, 60.0),
        "competition": (0.5, 0.3),
        "epidemic": (0.3, 0.1, 0.15),
    }
)

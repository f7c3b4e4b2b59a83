"""The paper's models, with the values of its figures. Where it gives none, the values are ours."""

from ...systems.map import Map
from ...systems.model import Model

#: Equation (1), with values for which the species coexist.
COMPETITION = Model(
    {"N1": "(r1 - b11*N1 - b12*N2)*N1", "N2": "(r2 - b21*N1 - b22*N2)*N2"},
    params={"r1": 1, "r2": 0.8, "b11": 1, "b12": 0.5, "b21": 0.4, "b22": 1},
)
#: Equation (3).
LOGISTIC = Model({"N": "(r - beta*N)*N"}, params={"r": 1, "beta": 0.01})
#: Equation (8), with the values of Figures 1 to 5.
LOTKA_VOLTERRA = Model(
    {"H": "r*H - b*H*P", "P": "c*b*H*P - delta*P"}, params={"r": 1, "b": 1, "c": 0.01, "delta": 0.1}
)
#: The start of Figures 3 to 5.
START = (10.0, 0.5)
#: Map (16).
SCALED = Map({"X": "R*(X - X*Y/(1 + Y))", "Y": "D*Y + X*Y/(1 + Y)"}, params={"R": 2, "D": 0.8})
#: Equation (17) with the functions (20), and the start of Figure 6.
STEEP = Model(
    {"X": "r*X - 5*Y*X", "Y": "X^12/(1 + X^12)*Y - delta*Y"}, params={"r": 1, "delta": 0.5}
)
STEEP_START = (0.99, 0.25)
#: Equation (22), with the values of Figure 7(a).
LOGISTIC_PREY = Model(
    {"H": "(r - beta*H)*H - b*H*P", "P": "c*b*H*P - delta*P"},
    params={**LOTKA_VOLTERRA.params, "beta": 0.01},
)
#: The Kermack–McKendrick model of the closing remarks, without its recovered class.
SIR = Model({"S": "-beta*S*I", "I": "beta*S*I - gamma*I"}, params={"beta": 0.5, "gamma": 0.2})

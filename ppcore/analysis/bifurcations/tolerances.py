"""How finely a curve can be followed. The thresholds come from the accuracy of the system.

Each is relative: a coordinate is measured by its own size, in `Curve.scale`.
"""

from ...numerics.accuracy import MARGIN, ROUNDING
from ...systems.impulsive.advance import TOLERANCE


class Tolerances:
    """The accuracy of a kind of system, the work that it can afford, and what follows from them."""

    def __init__(self, accuracy: float, stride: float, starts: int, iterations: int, crawl: int):
        #: The relative error in a rate, a next state or a Jacobian.
        self.accuracy = accuracy
        #: The largest share of the parameter's range that one step covers.
        self.stride = stride
        #: How many starts the search for branches makes, and how many Newton steps each may take.
        self.starts, self.iterations = starts, iterations
        #: The most steps in a row that are shorter than a fine step, and pass no crossing.
        self.crawl = crawl
        #: The error after linear algebra, which may lose two digits. Anything less counts as 0.
        self.rounding = MARGIN**2 * accuracy
        #: The spacing and the error of a first difference, and the error of a double root.
        self.half_digits = (MARGIN * accuracy) ** (1 / 2)
        #: The least spacing of a central difference, and the error of a triple root.
        self.third_digits = accuracy ** (1 / 3)
        #: A step must be longer than the error of the points at its ends.
        self.shortest_step = MARGIN * self.half_digits
        #: A step that is short beside the curve's features, but may still be cut several times.
        self.fine_step = MARGIN**2 * self.shortest_step


#: Formulas are cheap, and lose only a few rounding errors.
FORMULAS = Tolerances(
    accuracy=ROUNDING / MARGIN**2, stride=0.02, starts=300, iterations=25, crawl=200
)
#: A season is slow to solve, and the errors of its steps add up to ten times their tolerance.
SOLVER = Tolerances(accuracy=MARGIN * TOLERANCE, stride=0.1, starts=12, iterations=12, crawl=50)

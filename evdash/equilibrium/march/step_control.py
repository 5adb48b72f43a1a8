"""How far the passes move vehicles, from how the differences in cost have fallen so far."""

from dataclasses import dataclass, field

import numpy as np

from evdash.equilibrium.march.flow_shift import StepSize
from evdash.equilibrium.params import PARAMS


@dataclass
class Descent:
    """How long ago a figure last fell by a tenth, and to what level."""

    level: float = np.inf
    idle_rounds: int = 0
    rounds: int = 0

    def note(self, figure: float) -> None:
        """Take in a round's figure."""
        self.rounds += 1
        fell = figure < 0.9 * self.level
        self.level, self.idle_rounds = (figure, 0) if fell else (self.level, self.idle_rounds + 1)


@dataclass
class StepControl:
    """A slow descent gets a shorter step and a lag. Only one that has stopped is restrained too."""

    residuals: Descent = field(default_factory=Descent)
    step: float = PARAMS.shift.first_step
    circling: bool = False

    def note(self, residual: float) -> None:
        """Take in the mean excess cost that a round's passes have left at the intervals' ends."""
        self.residuals.note(residual)
        idle = self.residuals.idle_rounds
        if idle and idle % PARAMS.shift.patience == 0:
            self.step = max(PARAMS.shift.least_step, PARAMS.shift.step_cut * self.step)
            self.circling |= residual >= self.residuals.level

    def step_size(self, gap: float) -> StepSize:
        """For the next round."""
        shift = PARAMS.shift
        lag = shift.circling_lag if self.circling else shift.lag
        return StepSize(
            self.step,
            damping=min(shift.most_damping, shift.damping_per_gap * gap),
            restrained=self.circling,
            lag=lag if self.step < shift.first_step else 0.0,
        )

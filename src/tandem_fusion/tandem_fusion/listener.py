"""How the estimator's results leave it."""

from tandem_core.arrays import Matrix, Vector
from tandem_core.records import Aiding
from tandem_core.status import Notice, Verdict
from tandem_ins.estimate import Estimate
from tandem_ins.filter import Filter, Reset


class Listener:
    """Override what you need; every method does nothing by default."""

    def on_estimate(self, estimate: Estimate) -> None:
        """An output, from what had arrived by its stamp."""

    def on_smoothed(self, estimate: Estimate) -> None:
        """The same outputs with hindsight, once their run has ended."""

    def on_measurement(self, record: Aiding) -> None:
        """An aiding record was let in."""

    def on_verdict(self, verdict: Verdict) -> None:
        """A measurement was tested."""

    def on_states(self, t: float, state: Vector, covariance: Matrix) -> None:
        """Once a second, at the addresses of `states`. The arrays are only lent."""

    def on_filter(self, t: float, nav: Filter) -> None:
        """With that, the filter itself, whose `layout` has every source's states."""

    def on_notice(self, notice: Notice) -> None:
        """Something for the user to read. No notice repeats itself."""

    def on_reset(self, reset: Reset) -> None:
        """The estimate jumped in the map frame."""

    def on_time_reversal(self) -> None:
        """The clock went back, as when a bag loops; stamps start again from earlier."""


class Collector(Listener):
    """Keeps the results in lists, for programs that work on them afterwards."""

    def __init__(self) -> None:
        self.estimates: list[Estimate] = []
        self.smoothed: list[Estimate] = []
        self.verdicts: list[Verdict] = []
        self.notices: list[Notice] = []
        self.resets: list[Reset] = []

    def on_estimate(self, estimate: Estimate) -> None:
        self.estimates.append(estimate)

    def on_smoothed(self, estimate: Estimate) -> None:
        self.smoothed.append(estimate)

    def on_verdict(self, verdict: Verdict) -> None:
        self.verdicts.append(verdict)

    def on_notice(self, notice: Notice) -> None:
        self.notices.append(notice)

    def on_reset(self, reset: Reset) -> None:
        self.resets.append(reset)

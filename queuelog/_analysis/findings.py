"""What an analysis finds, as plain data."""

from dataclasses import dataclass, field

from .._record import Lines

_NEAR_FULL_LOAD = 0.97  # past this, a rate that is 1% higher makes the wait half as long again
_AGREEMENT = 0.1  # model and replay agree if their servers differ by one, or by this share


@dataclass(frozen=True)
class Check:
    """One assumption of the model. `holds` is None where the log does not decide it."""

    name: str
    holds: bool | None
    message: str


@dataclass(frozen=True, kw_only=True)
class Period:
    """An hour of the day, or a slice of a log that has no hours, as a steady queue of its own."""

    start: str
    arrivals: int
    arrival_rate: float
    mean_service: float
    offered_load: float
    observed_wait: float | None
    predicted_wait: float | None
    servers_needed: int


@dataclass(frozen=True)
class Replay:
    """The log's customers, served again by a constant number of servers."""

    servers: int
    mean_wait: float  # of those served
    within_target: float  # of all who came
    lost: float = 0.0  # the share who give up


@dataclass(frozen=True, kw_only=True)
class Today:
    """The waits of those served in a replay of today's staffing; and the wait by free servers."""

    by_hour: bool  # the number on duty changes, and was inferred for each hour of the log
    mean_servers: float
    mean_wait: float
    within_target: float
    idle_wait: float
    idle_within_target: float
    lost: float = 0.0


@dataclass(frozen=True)
class Shortfall:
    """Days on which the advised servers, or the rota, miss the target; and the servers for them."""

    days: str
    servers: int | None
    within_target: float
    rota_within_target: float | None = None


@dataclass(frozen=True, kw_only=True)
class Advice:
    """The staffing that meets the target. `servers` is None if none would, or in doubt."""

    servers: int | None = None
    rota: dict[str, int] | None = field(default=None, hash=False)
    reason: str
    rota_mean_wait: float | None = None
    rota_within_target: float | None = None
    rota_lost: float | None = None
    rota_saving: float | None = None
    rota_held_out: float | None = None  # the share on target on days that a rota was not made from
    rota_confidence: float | None = None
    confidence: float | None = None
    too_short: bool = False
    certainty: str = ""
    caveat: str = ""
    shortfalls: tuple[Shortfall, ...] = ()
    servers_all_hours: int | None = None  # where today's hours break the target, or cost servers


@dataclass(frozen=True)
class Hour:
    """A period as it was, and as it is replayed under the rota or else the advised servers."""

    start: str
    offered_load: float
    on_duty: float | None = None
    observed_wait: float | None = None
    observed_within_target: float | None = None
    servers: int | None = None
    within_target: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Findings:
    """The fields of a `LogReport`. The defaults also serve a pickle of version 1.0."""

    unit: str | None
    customers: int
    arrivals: int
    closures: int
    mean_interarrival: float
    ca2: float
    model_ca2: float
    mean_service: float
    cs2: float
    servers: int | None
    servers_inferred: bool
    observed_wait: float | None
    observed_interval: tuple[float, float] | None
    predicted_wait: float | None
    predicted_interval: tuple[float, float] | None
    method: str
    target_wait: float
    target_probability: float
    observed_within_target: float | None
    predicted_within_target: float | None
    servers_needed: int
    checks: tuple[Check, ...]
    hourly: bool
    periods: tuple[Period, ...]
    columns: tuple[tuple[str, str], ...] = ()
    unusable: tuple[tuple[str, Lines], ...] = ()
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    first_arrival: str | None = None
    last_arrival: str | None = None
    growth: float = 1.0
    advice: Advice | None = None
    replay: tuple[Replay, ...] = ()
    today: Today | None = None
    hours: tuple[Hour, ...] = ()
    file: str | None = None
    units: tuple[tuple[str, str], ...] = ()
    unused: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    named_servers: int | None = None
    median_patience: float | None = None
    elapsed: bool = False  # the hours count from the log's time 0, which need not be midnight

    @property
    def arrival_rate(self) -> float:
        """λ, while the doors are open."""
        return 1 / self.mean_interarrival

    @property
    def offered_load(self) -> float:
        """λ/μ: the servers that the arriving work would keep busy."""
        return self.mean_service / self.mean_interarrival

    @property
    def rho(self) -> float | None:
        """The offered load on each server."""
        return self.offered_load / self.servers if self.servers else None

    @property
    def peak_servers_needed(self) -> int:
        """The servers needed in the busiest period, or all the time if the rate is steady."""
        return max((period.servers_needed for period in self.periods), default=self.servers_needed)

    @property
    def verdict(self) -> str:
        """How far the predictions can be trusted, in a sentence."""
        failed = [check.name for check in self.checks if check.holds is False]
        if failed == ["steady_rate"]:
            return "Only the steady rate fails, so read the model hour by hour, not on average."
        if failed:
            return f"The log breaks {len(failed)} of the model's assumptions: it is a rough guide."
        advised = self.advice.servers if self.advice and self.growth == 1 else None
        if advised and abs(advised - self.servers_needed) > max(1, _AGREEMENT * advised):
            return "The model misses something, as it disagrees with the replay. Trust the replay."
        if self.checks[0].holds is None:
            return "The log is too short to check the model, so take the predictions as a guess."
        if self.rho and self.predicted_wait is None:
            return "The servers cannot keep up, so the observed wait grows with the log's length."
        if self.rho and self.predicted_wait and self.rho > _NEAR_FULL_LOAD:
            return "So near full load, a slight error in a rate changes the predicted wait greatly."
        if self.predicted_wait is None or self.observed_interval is None:
            return "No check fails, but the prediction could not be tested against the waits."
        (low, high), slack = self.observed_interval, 0.01 * self.mean_service
        if low - slack <= self.predicted_wait <= high + slack:
            return "No check fails, and the predicted wait agrees with the observed one."
        return "No check fails, but the prediction misses the observed wait, perhaps by chance."

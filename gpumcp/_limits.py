"""The stated limits. No integer in an engine can overflow within them."""

from gpumcp._errors import GpumcpError

FLIGHTS = 2_000_000
CITIES = 20_000
CARRIERS = 2_000
PAIRS = 50_000_000
SEATS_PER_FLIGHT = 1_000_000
SEATS = 2_000_000_000
LENGTH_KM = 100_000
FARE = 20_000_000  # in whole units of money, so that its cents are fewer than 2**31
SPAN_DAYS = 400
TRANSFER_MINUTES = 10_080
TOTAL_WEIGHT = 2**50
CONNECTION_SLOTS = 2**36  # the flights that lie in each flight's range of successors, summed
CHAIN = 30_000  # flights in the longest path of the network
CLASSES = 32  # of passengers
SCENARIOS = 10_000
AGENTS = 10**18  # the last point of the grid of t
REALIZATIONS = 10_000_000


def require_within(what: str, count: int | float, limit: int, remedy: str) -> None:
    """Refuse a size past its limit. Call it before any work that grows with that size."""
    if count > limit:
        raise GpumcpError(f"{count:,} {what} is past the limit of {limit:,}. {remedy}")

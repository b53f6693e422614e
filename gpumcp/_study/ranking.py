"""What a study ranks. The command line's help imports this module, so it must stay free of NumPy."""

from typing import Any, NamedTuple

SETTING_OF = {  # each kind of candidate
    "airport": "close_airport",
    "city": "close_city",
    "carrier": "remove_carrier",
    "route": "remove_route",
    "partnership": "add_partners",
}
ALSO_CALLED = {"station": "airport", "agency": "carrier"}
MEASURES = ("served", "passenger_km", "revenue")
RANKING_DEFAULTS: dict[str, Any] = {"agents": "67%", "realizations": 3, "tallies": "light"}


class Ranking(NamedTuple):
    """The arguments of `gpumcp.rank` that `run` lacks."""

    by: str
    among: tuple[str, ...] = ()
    top: int = 10
    greedy: int = 0
    measure: str = "served"

    @property
    def sign(self) -> int:
        """Partnerships are ranked by their gain, and the rest by their loss."""
        return 1 if self.by == "partnership" else -1

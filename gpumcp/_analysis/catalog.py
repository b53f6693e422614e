"""The names of the tables. The command line lists them without loading pandas."""

OF_A_DAY = {
    "flights": "the flights, in the form that `gpumcp prepare` reads",
    "airports": "the airports, with their cities",
    "partners": "the partnerships",
    "transfers": "the transfers between stations",
    "demand_table": "the demand between cities",
    "cities": "the cities, with their populations if known",
    "gaps": "the number of connections against delta and epsilon",
}
OF_RESULTS = {
    "summary": "each measure's mean, spread and 95% interval",
    "realizations": "the measures of each realization",
    "differences": "each measure's change from a baseline scenario, paired by realization",
    "ranking": "the candidates of `gpumcp rank`, with their effects",
    "greedy": "the choices of `gpumcp rank --greedy`, in order",
    "carriers": "each carrier's passengers, passenger-km, load factor and revenue",
    "carrier_differences": "the change in each carrier's measures from a baseline scenario",
    "city_passengers": "the passengers who start or end in each city",
    "city_differences": "the change in each city's passengers from a baseline scenario",
    "reachability_changes": "the pairs of cities that become reachable or are cut off",
    "classes": "the measures of each class of passengers",
    "class_differences": "the change in each class's measures from a baseline scenario",
    "class_curves": "the fraction of each class that is served, against t",
    "curves": "the fraction of agents served, of seats left and of flights left, against t",
    "transition": "the transition point, its width and the variance peak",
    "distributions": "itineraries by legs, carriers, length and duration",
    "shares": "the market-share matrix",
    "carrier_pairs": "two-flight itineraries by their first and second carrier",
    "poisson": "the Poisson test of supply against demand",
    "pairs": "the passengers of each demanded pair, beside its fair share",
    "underserved": "the 100 pairs furthest short of their fair share",
    "city_supply": "the passengers from each city, beside its fair share",
    "loads": "the load factor of each flight",
    "crowding": "the loads between neighbouring stops, hour by hour",
    "carrier_loads": "the load factor of each carrier",
    "utilization": "how similarly a scenario and its baseline use pairs of cities and connections",
    "connections": "the passengers of each used connection (large)",
    "connection_changes": "the passengers of each connection, beside those in a baseline scenario (large)",
    "itineraries": "every booking, if the run had --itineraries (large)",
}
TABLES = OF_A_DAY | OF_RESULTS
LARGE = ("connections", "connection_changes", "itineraries")

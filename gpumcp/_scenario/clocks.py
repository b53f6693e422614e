"""Windows of local time that repeat every day."""

from datetime import datetime

import numpy as np

from gpumcp._arrays import Array, Bools, Int64s
from gpumcp._day.day import Day
from gpumcp._scenario.values import clock_times
from gpumcp._zone_rules import zone_rules


def in_daily_window(day: Day, window: str, airports: Array, minutes: Int64s) -> Bools:
    """Which times lie in a window such as 22:00/06:00 by their airports' clocks. Its end is not included."""
    opens, closes = clock_times(window)
    names, zone_of = np.unique(day.airports.timezone, return_inverse=True)
    clock, zones = np.zeros(len(minutes), dtype=np.int64), zone_of[airports]
    for zone in np.unique(zones).tolist():
        moments, moment = np.unique(minutes[zones == zone], return_inverse=True)
        local = [datetime.fromtimestamp(60 * each, zone_rules(str(names[zone]))) for each in moments.tolist()]
        clock[zones == zone] = np.array([60 * each.hour + each.minute for each in local])[moment]
    return (clock - opens) % 1440 < ((closes - opens) % 1440 or 1440)

"""Small input files for tests of `prepare`. Their content is invented."""

import io
import zipfile

import numpy as np

FLIGHTS = """\
carrier,tail,origin,destination,departure,arrival,seats,distance_km
NA,N1,JFK,ORD,2023-04-18T10:00Z,2023-04-18T12:30Z,150,1188.05
9E,N2,ORD,DEN,2023-04-18T13:01Z,2023-04-18T15:30Z,76,1429.5
1E5,N3,ORD,LGA,2023-04-18T13:31Z,2023-04-18T15:45Z,1200,1179.25
NAN,N4,DEN,JFK,2023-04-19T04:00Z,2023-04-19T07:40Z,0,2616.125
"""


def write(path, text):
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return stream.getvalue()


def utc(minutes):
    return np.datetime_as_string(np.asarray(minutes).astype("M8[m]")).tolist()


def weights(day, demand):
    """Demand as {(origin city, destination city): weight}."""
    name = day.cities.name
    return {
        (name[o], name[d]): int(w) for o, d, w in zip(demand.origin, demand.destination, demand.weight, strict=True)
    }


def partnerships(day):
    return {f"{day.carriers[one]}-{day.carriers[other]}" for one, other in day.partners}

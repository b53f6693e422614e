"""The airports of a synthetic day. Codes and positions are real; their importance is invented."""

from dataclasses import dataclass

import numpy as np

from gpumcp._arrays import Floats, Int64s
from gpumcp._day.geodesy import on_sphere
from gpumcp._errors import GpumcpError
from gpumcp._readers.known_airports import OTHER_CODE, known_airports

# Airports of the contiguous US with scheduled service, the busier ones roughly first.
_US = """
ATL DFW ORD DEN CLT LAX PHX LGA SEA DTW DCA IAH MSP MIA SFO LAS MCO BOS EWR JFK SLC PHL BNA FLL BWI SAN AUS TPA MDW IAD
DAL RDU STL PDX HOU SMF MSY SJC SNA IND MCI PIT CMH OAK CLE RSW SAT CVG PBI BUR JAX MKE CHS BDL ONT ABQ MEM OMA SDF RIC
ORF BUF BOI OKC RNO SAV GRR TUS GEG TUL ELP LGB PVD SRQ BHM DSM TYS PSP GSP SYR ROC XNA MYR LIT ALB HPN MSN COS PNS GSO
FAT AVL ICT PWM HSV DAY EUG ILM MAF BZN JAN CAE LEX SGF CID BTV EYW MDT SBA FSD ISP ECP VPS FAR CHA LBB MHT TLH SBN ROA
RDM MFR CRP AMA FWA MFE ATW SHV BTR PSC HRL GRB AGS ABE SBP MRY MOB GNV LFT STS CHO BIL TRI MLI RAP PIA CAK MSO GJT CRW
GPT TVC BIS EVV IDA JAC ASE DAB FAY MGM DRO MLB OAJ LAN AVP BGR GTF FCA SGU AEX BRO LRD MLU SAF BFL ACY RST CMI GRK YUM
DLH MOT BMI ABI TYR ACT CLL FLG MBS AZO LSE CWA COU ERI ELM SCE LYH EWN PHF HHH CSG DHN VLD BQK ABY GTR LCH FSM TXK SJT
SPS LAW BPT GGG MHK GCK GRI LNK SUX XWA DIK GFK HLN CPR GCC RKS LAR COD SHR EGE HDN MTJ GUC SUN TWF PIH LWS BTM EKO CDC
PRC ROW ACV RDD OTH BLI YKM ALW EAT PUW ITH BGM ORH SWF TTN LBE HTS CKB TOL MQT CMX ESC IMT CIU PLN APN RHI EAU INL HIB
BJI BRD ABR JMS DVL ATY PIR MCW FOD ALO DBQ DEC SPI JLN SWO SLN HYS LBL DDC LBF BFF EAR CYS PUB ALS VEL CNY HOB VCT MEI
"""
US_AIRPORTS = tuple(_US.split())

# A worldwide day is made of US-like regions around these points (latitude, longitude).
_CENTRES = ((39, -96), (-14, -58), (50, 10), (0, 24), (27, 60), (35, 116), (4, 106), (-27, 146))


@dataclass(frozen=True, eq=False)
class Places:
    """In falling order of importance."""

    code: list[str]
    latitude: Floats
    longitude: Floats
    timezone: list[str]
    region: Int64s


def choose_places(count: int, rng: np.random.Generator) -> Places:
    """The first US airports; past those, airports anywhere in the world, by lot."""
    known = known_airports()
    codes = [code if code in known else OTHER_CODE.get(code, "") for code in US_AIRPORTS]
    codes = [code for code in codes if code in known][:count]
    worldwide = count > len(US_AIRPORTS)
    if worldwide:
        others = sorted(code for code, airport in known.items() if airport.country != "US")
        if count > len(codes) + len(others):
            raise GpumcpError(f"A synthetic day can have at most {len(codes) + len(others):,} airports, not {count:,}.")
        lot = rng.random(len(others)) - ["International" in known[code].name for code in others]
        codes += [others[index] for index in np.argsort(lot)[: count - len(codes)]]
    # Rounded, so that a small correction in the airport table seldom changes the day.
    latitude = np.round([known[code].latitude for code in codes], 2)
    longitude = np.round([known[code].longitude for code in codes], 2)
    centres = on_sphere(*np.array(_CENTRES if worldwide else _CENTRES[:1], dtype=float).T)
    region = np.argmax(on_sphere(latitude, longitude) @ centres.T, axis=1)
    return Places(codes, latitude, longitude, [known[code].timezone for code in codes], region)

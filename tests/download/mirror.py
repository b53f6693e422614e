"""Small made-up files in the agencies' layouts, under their names."""

from tests.tables import zipped

SCHEDULE = "On_Time_Marketing_Carrier_On_Time_Performance_Beginning_January_2018_2023_4.zip"
REGISTRY = "ReleasableAircraft.2023.zip"
CENSUS = "CenPop2020_Mean_TR.txt"
TICKETS = "Origin_and_Destination_Survey_DB1BCoupon_2023_2.zip"


FILES = {
    SCHEDULE: zipped(
        {
            "a.csv": 'FlightDate,Marketing_Airline_Network,"Operating_Airline ",Tail_Number,Origin,Dest,CRSDepTime,'
            "CRSElapsedTime\n"
            "2023-04-18,AA,AA,N1,JFK,ORD,0900,150\n"
            "2023-04-18,AA,MQ,N1,ORD,JFK,1200,150\n"
        }
    ),
    REGISTRY: zipped({"MASTER.txt": "N-NUMBER,MFR MDL CODE\n1,7\n", "ACFTREF.txt": "CODE,NO-SEATS\n7,055\n"}),
    CENSUS: b"\xef\xbb\xbfSTATEFP,POPULATION,LATITUDE,LONGITUDE\n36,10,+40.7,-074.0\n17,20,+41.9,-087.7\n",
    TICKETS: zipped({"a.csv": "MktID,SeqNum,Origin,Dest,OpCarrier,Passengers\n1,1,JFK,ORD,AA,2.00\n"}),
}

"""The IATA and ICAO codes of well-known airlines. Model-labelled.

IATA codes are given out again, and a wrong pair would show one airline's flights to another's staff. So the
table keeps to airlines whose code is beyond doubt.
"""

import re

_PAIRS = """
AA AAL, AC ACA, AD AZU, AF AFR, AH DAH, AI AIC, AK AXM, AM AMX, AR ARG, AS ASA, AT RAM, AV AVA, AY FIN,
AZ ITY, A3 AEE, A5 HOP, BA BAW, BG BBC, BI RBA, BJ LBT, BR EVA, BT BTI, BW BWA, BY TOM, B2 BRU, B6 JBU,
CA CCA, CI CAL, CJ CFE, CL CLH, CM CMP, CV CLX, CX CPA, CY CYP, CZ CSN, DE CFG, DL DAL, DY NOZ, D8 NSZ,
EI EIN, EK UAE, EN DLA, ET ETH, EW EWG, EY ETD, FB LZB, FI ICE, FJ FJI, FM CSH, FR RYR, FX FDX, FZ FDB,
F8 FLE, F9 FFT, GA GIA, GF GFA, GL GRL, G3 GLO, G4 AAY, G7 GJS, G9 ABY, HA HAL, HO DKH, HU CHH, HV TRA,
HX CRK, HY UZB, IB IBE, IR IRA, IX AXB, IZ AIZ, I2 IBS, JL JAL, JQ JST, JT LNI, JU ASL, JX SJX, J2 AHY,
J9 JZR, KC KZR, KE KAL, KL KLM, KQ KQA, KU KAC, LA LAN, LG LGL, LH DLH, LM LOG, LO LOT, LS EXS, LX SWR,
LY ELY, ME MEA, MF CXA, MH MAS, MK MAU, MM APJ, MP MPH, MQ ENY, MS MSR, MU CES, MX MXY, NH ANA, NK NKS,
NO NOS, NT IBB, NZ ANZ, OA OAL, OH JIA, OK CSA, OO SKW, OR TFL, OS AUA, OU CTN, OZ AAR, PC PGT, PD POE,
PG BKP, PK PIA, PR PAL, PS AUI, PT PDT, QF QFA, QK JZA, QR QTR, QS TVS, QX QXE, QY BCS, RC FLI, RJ RJA,
RO ROT, RV ROU, SA SAA, SG SEJ, SK SAS, SM MSC, SN BEL, SQ SIA, SS CRL, SU AFL, SV SVA, SY SCX, S4 RZO,
S7 SBI, TB JAF, TG THA, TK THY, TO TVF, TP TAP, TR TGW, TS TSC, TU TAR, TX FWI, UA UAL, UL ALK, UO HKE,
UX AEA, U2 EZY, U6 SVR, VA VOZ, VB VIV, VJ VJC, VN HVN, VS VIR, VY VLG, V7 VOE, WA KLC, WB RWD, WF WIF,
WK EDW, WN SWA, WS WJA, WX BCY, WY OMA, W4 WMT, W6 WZZ, W9 WUK, XC CAI, XQ SXS, XY KNE, X3 TUI, YV ASH,
YW ANE, YX RPA, Y4 VOI, ZH CSZ, ZW AWI, 2L OAW, 3U CSC, 4Y OCN, 5J CEB, 5X UPS, 5Y GTI, 6E IGO, 6H ISR,
7C JJA, 9C CQH, 9E EDV, 9K KAP, EC EJU, DS EZS
"""
ICAO_CODES = dict(pair.split() for pair in _PAIRS.split(","))
OTHER_CODE = ICAO_CODES | {icao: iata for iata, icao in ICAO_CODES.items()}
_NUMBERED = re.compile(r"([A-Z]{3}|[A-Z]{2}|[A-Z]\d|\d[A-Z])0*(\d[A-Z\d]*)")


def flight_key(callsign: str, airline: str = "") -> str:
    """One spelling for UA0731, UAL 731, and 731 of the airline UA."""
    plain = re.sub(r"[\s-]", "", callsign.upper())
    if is_flight_number(plain):
        return f"{ICAO_CODES.get(airline, airline)} {plain.lstrip('0')}"
    match = _NUMBERED.fullmatch(plain)
    return f"{ICAO_CODES.get(match[1], match[1])} {match[2]}" if match else plain


def is_flight_number(text: str) -> bool:
    """Whether it is a number alone, with no airline before it."""
    return bool(re.fullmatch(r"\d{1,5}|\d{2,4}[A-Za-z]", text))

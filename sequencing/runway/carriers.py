"""The ICAO code, IATA code and name of the larger airlines."""

from typing import NamedTuple


class Carrier(NamedTuple):
    icao: str
    iata: str
    name: str


_TABLE = """
AAL AA American Airlines; AAR OZ Asiana Airlines; AAY G4 Allegiant Air; ABY G9 Air Arabia; ACA AC Air Canada
AEA UX Air Europa; AEE A3 Aegean Airlines; AFL SU Aeroflot; AFR AF Air France; AIC AI Air India
AMX AM Aeromexico; ANA NH All Nippon Airways; ANZ NZ Air New Zealand; ARG AR Aerolineas Argentinas
ASA AS Alaska Airlines; ASH YV Mesa Airlines; ASL JU Air Serbia; ASQ EV ExpressJet; AUA OS Austrian Airlines
AVA AV Avianca; AWE US US Airways; AXM AK AirAsia; AZU AD Azul; BAW BA British Airways
BEL SN Brussels Airlines; BTI BT airBaltic; CAL CI China Airlines; CCA CA Air China; CEB 5J Cebu Pacific
CES MU China Eastern Airlines; CFE CJ BA CityFlyer; CFG DE Condor; CHH HU Hainan Airlines; CLX CV Cargolux
CMP CM Copa Airlines; CPA CX Cathay Pacific; CSN CZ China Southern Airlines; CTN OU Croatia Airlines
DAH AH Air Algerie; DAL DL Delta Air Lines; DLA EN Air Dolomiti; DLH LH Lufthansa; EDV 9E Endeavor Air
EDW WK Edelweiss Air; EIN EI Aer Lingus; EJU EC easyJet Europe; ELY LY El Al; ENY MQ Envoy Air
ETD EY Etihad Airways; ETH ET Ethiopian Airlines; EVA BR EVA Air; EWG EW Eurowings; EXS LS Jet2
EZS DS easyJet Switzerland; EZY U2 easyJet; FDB FZ flydubai; FDX FX FedEx; FFT F9 Frontier Airlines
FIN AY Finnair; GFA GF Gulf Air; GIA GA Garuda Indonesia; GJS G7 GoJet Airlines; GLO G3 Gol; GTI 5Y Atlas Air
HAL HA Hawaiian Airlines; HVN VN Vietnam Airlines; IBE IB Iberia; IBS I2 Iberia Express; ICE FI Icelandair
IGO 6E IndiGo; ITY AZ ITA Airways; JAL JL Japan Airlines; JBU B6 JetBlue; JIA OH PSA Airlines; JST JQ Jetstar
JZA QK Jazz Aviation; KAC KU Kuwait Airways; KAL KE Korean Air; KLM KL KLM; KQA KQ Kenya Airways
KZR KC Air Astana; LAN LA LATAM Airlines; LGL LG Luxair; LOG LM Loganair; LOT LO LOT Polish Airlines
MAS MH Malaysia Airlines; MEA ME Middle East Airlines; MSR MS EgyptAir; MXY MX Breeze Airways
NKS NK Spirit Airlines; NOZ DY Norwegian; OAW 2L Helvetic Airways; OMA WY Oman Air; PAL PR Philippine Airlines
PDT PT Piedmont Airlines; PGT PC Pegasus Airlines; PIA PK Pakistan International Airlines
POE PD Porter Airlines; QFA QF Qantas; QTR QR Qatar Airways; QXE QX Horizon Air; RAM AT Royal Air Maroc
RJA RJ Royal Jordanian; ROT RO Tarom; RPA YX Republic Airways; RYR FR Ryanair; SAA SA South African Airways
SAS SK Scandinavian Airlines; SCX SY Sun Country Airlines; SIA SQ Singapore Airlines; SKW OO SkyWest Airlines
SVA SV Saudia; SWA WN Southwest Airlines; SWR LX Swiss International Air Lines; SXS XQ SunExpress
TAP TP TAP Air Portugal; TAR TU Tunisair; THA TG Thai Airways; THY TK Turkish Airlines; TOM BY TUI Airways
TRA HV Transavia; TSC TS Air Transat; TVF TO Transavia France; TVS QS Smartwings; UAE EK Emirates
UAL UA United Airlines; UPS 5X UPS Airlines; VIR VS Virgin Atlantic; VLG VY Vueling; VOE V7 Volotea
VOI Y4 Volaris; VOZ VA Virgin Australia; VRD VX Virgin America; WIF WF Wideroe; WJA WS WestJet
WZZ W6 Wizz Air
"""
CARRIERS = tuple(
    Carrier(*entry.split(maxsplit=2)) for line in _TABLE.strip().splitlines() for entry in line.split(";")
)

"""The names of the larger airlines, by ICAO code. Model-labelled."""

_TABLE = """
AAL American Airlines; AAR Asiana Airlines; AAY Allegiant Air; ABY Air Arabia; ACA Air Canada
AEA Air Europa; AEE Aegean Airlines; AFL Aeroflot; AFR Air France; AIC Air India; AMX Aeromexico
ANA All Nippon Airways; ANZ Air New Zealand; ARG Aerolineas Argentinas; ASA Alaska Airlines
ASH Mesa Airlines; ASL Air Serbia; ASQ ExpressJet; AUA Austrian Airlines; AVA Avianca; AWE US Airways
AXM AirAsia; AZU Azul; BAW British Airways; BEL Brussels Airlines; BTI airBaltic; CAL China Airlines
CCA Air China; CEB Cebu Pacific; CES China Eastern Airlines; CFE BA CityFlyer; CFG Condor
CHH Hainan Airlines; CLX Cargolux; CMP Copa Airlines; CPA Cathay Pacific; CSN China Southern Airlines
CTN Croatia Airlines; DAH Air Algerie; DAL Delta Air Lines; DLA Air Dolomiti; DLH Lufthansa
EDV Endeavor Air; EDW Edelweiss Air; EIN Aer Lingus; EJU easyJet Europe; ELY El Al; ENY Envoy Air
ETD Etihad Airways; ETH Ethiopian Airlines; EVA EVA Air; EWG Eurowings; EXS Jet2; EZS easyJet Switzerland
EZY easyJet; FDB flydubai; FDX FedEx; FFT Frontier Airlines; FIN Finnair; GFA Gulf Air; GIA Garuda Indonesia
GJS GoJet Airlines; GLO Gol; GTI Atlas Air; HAL Hawaiian Airlines; HVN Vietnam Airlines; IBE Iberia
IBS Iberia Express; ICE Icelandair; IGO IndiGo; ITY ITA Airways; JAL Japan Airlines; JBU JetBlue
JIA PSA Airlines; JST Jetstar; JZA Jazz Aviation; KAC Kuwait Airways; KAL Korean Air; KLM KLM
KQA Kenya Airways; KZR Air Astana; LAN LATAM Airlines; LGL Luxair; LOG Loganair; LOT LOT Polish Airlines
MAS Malaysia Airlines; MEA Middle East Airlines; MSR EgyptAir; MXY Breeze Airways; NKS Spirit Airlines
NOZ Norwegian; OAW Helvetic Airways; OMA Oman Air; PAL Philippine Airlines; PDT Piedmont Airlines
PGT Pegasus Airlines; PIA Pakistan International Airlines; POE Porter Airlines; QFA Qantas
QTR Qatar Airways; QXE Horizon Air; RAM Royal Air Maroc; RJA Royal Jordanian; ROT Tarom
RPA Republic Airways; RYR Ryanair; SAA South African Airways; SAS Scandinavian Airlines
SCX Sun Country Airlines; SIA Singapore Airlines; SKW SkyWest Airlines; SVA Saudia; SWA Southwest Airlines
SWR Swiss International Air Lines; SXS SunExpress; TAP TAP Air Portugal; TAR Tunisair; THA Thai Airways
THY Turkish Airlines; TOM TUI Airways; TRA Transavia; TSC Air Transat; TVF Transavia France; TVS Smartwings
UAE Emirates; UAL United Airlines; UPS UPS Airlines; VIR Virgin Atlantic; VLG Vueling; VOE Volotea
VOI Volaris; VOZ Virgin Australia; VRD Virgin America; WIF Wideroe; WJA WestJet; WZZ Wizz Air
"""
NAMES = dict(entry.split(maxsplit=1) for line in _TABLE.strip().splitlines() for entry in line.split(";"))

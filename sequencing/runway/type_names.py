"""What timetables call aircraft types: IATA codes and names in full. Model-labelled."""

import re

# ICAO type: the IATA codes that stand for it.
_IATA = """
A19N 31N; A20N 32N; A21N 32Q; A318 318 31A; A319 319 31B; A320 320 32A; A321 321 32B 32X 32Y; A306 AB6 ABY;
A30B AB3 AB4 ABF ABX; A310 310 312 313 31F 31X 31Y; A332 332 33X; A333 333 33Y; A338 338; A339 339;
A342 342; A343 343; A345 345; A346 346; A359 359; A35K 351 35K; A388 380 388; A124 A4F; BCS1 221 CS1;
BCS3 223 CS3; B712 717; B722 722 72F 72S 72Y; B732 732 73M; B733 733 73C 73Y; B734 734 73P 73Q;
B735 735 73E; B736 736; B737 73G 73W 73R; B738 738 73H 73K 73U 7S8; B739 739 73J; B37M 7M7; B38M 7M8;
B39M 7M9; B3XM 7MJ; B741 741; B742 742 74X; B743 743; B744 744 74E 74Y; B748 748 74H 74N; B74S 74L;
B752 752 75W 75F; B753 753 75T; B762 762 76X; B763 763 76W 76Y 76V; B764 764; B772 772; B773 773;
B77L 77L 77X 77F; B77W 77W; B778 778; B779 779; B788 788; B789 789; B78X 781 78J 78X; MD11 M11 M1F;
MD81 M81; MD82 M82; MD83 M83; MD87 M87; MD88 M88; MD90 M90; DC10 D10 D1F; DC93 D93; DC95 D95; E120 EM2;
E135 ER3 ERD; E145 ER4; E170 E70; E75S E75; E75L E7W; E190 E90; E195 E95; E290 290; E295 295; E50P EP1;
E55P EP3; CRJ1 CR1; CRJ2 CR2; CRJ7 CR7 CR5; CRJ9 CR9 CRA; CRJX CRK; AT43 AT4; AT44 ATD; AT45 AT5;
AT72 AT7 ATF; DH8A DH1; DH8B DH2; DH8C DH3; DH8D DH4; DHC6 DHT; F100 100; B461 141; B462 142; B463 143;
RJ1H AR1; RJ70 AR7; RJ85 AR8; SB20 S20; SF34 SF3 SFB; SU95 SU9; C919 919; D228 D28; D328 D38; J328 FRJ;
JS41 J41; B190 BE1 BEH BES; L410 L4T; BN2P BNI; PC12 PL2; IL76 IL7; IL96 IL9 I93; T154 TU5; T204 T20;
C130 LOH; CL60 CCJ; GLEX CCX
"""
# A family's members, the usual one first: its IATA codes. A code ending in ? stands for any third character.
_FAMILIES = """
A320 A318 A319 A321 A20N A21N: 32? 31K; A333 A332 A338 A339: 33?; A343 A342 A345 A346: 34?; A359 A35K: 35?;
BCS3 BCS1: 220; B738 B733 B734 B735 B736 B737 B739: 73?; B38M B37M B39M B3XM: 7M?; B744 B742 B748: 74?;
B752 B753: 75?; B763 B762 B764: 76?; B772 B773 B77L B77W: 77?; B789 B788 B78X: 78?; B722: 72?;
E190 E170 E75L E195: EMJ; E145 E135: ERJ; CRJ9 CRJ2 CRJ7 CRJX: CRJ; AT72 AT43 AT45 AT76: ATR;
DH8D DH8A DH8B DH8C: DH8; MD82 MD83 MD87 MD88: M80; B462 B461 B463: 146; RJ85 RJ70 RJ1H: ARJ
"""
# Patterns for a name with its maker, spaces and dashes taken out, and the ICAO type or IATA code of each.
_NAMES = [
    (r"A?319.*(NEO|\dN)|A319N", "A19N"),
    (r"A?320.*(NEO|\dN)|A320N", "A20N"),
    (r"A?321.*(NEO|\dN|LR)|A321N", "A21N"),
    (r"A?220([13])00", r"BCS\1"),
    (r"CS(?:ERIES)?(?:CS)?([13])00", r"BCS\1"),
    (r"A?300.*6(00|\d\d[RF])", "A306"),
    (r"A300", "A30B"),
    (r"A?330NEO", "A339"),
    (r"A?3501(000|\d\d\d)", "A35K"),
    (r"A?(3[345])0([2-9])\d\d", r"A\1\2"),
    (r"A?(220|3[1-58]0|31[89]|321)", r"\1"),
    (r"B?737.*MAX10|B?73710", "B3XM"),
    (r"B?737.*MAX([789])|B?737([789])(?:200|MAX|$)", r"B3\1\2M"),
    (r"B?737MAX", "7M?"),
    (r"B?777(300|3\w\w)ER", "B77W"),
    (r"B?777(2\w\wLR|F|200F)", "B77L"),
    (r"B?78710", "B78X"),
    (r"B?(7[2-8])7([1-9])", r"B\1\2"),
    (r"B?(7[1-8]7)", r"\1"),
    (r"(?:E|ERJ|EMB)?1(9[05]).*E2|E21(9[05])", r"E2\1\2"),
    (r"(?:E|ERJ|EMB)?(175|170200)", "E75L"),
    (r"(?:E|ERJ|EMB)?190200", "E195"),
    (r"(?:E|ERJ|EMB|RJ)?140", "E135"),
    (r"(?:E|ERJ|EMB|RJ)?(120|135|145|170|190|195)", r"E\1"),
    (r"(?:CRJ|RJ)1000", "CRJX"),
    (r"CRJ(?:550|70[015])", "CRJ7"),
    (r"CRJ([129])00", r"CRJ\1"),
    (r"ATR?([47])2([56])00", r"AT\1\2"),
    (r"ATR?([47])2", r"AT\1"),
    (r"(?:DHC8|DASH8|DH8)*(?:DHC8|DASH8|DH8|Q)Q?([1-4])\d\d", r"DH\1"),
    (r"DHC8|DASH8", "DH8"),
    (r"DHC6|TWINOTTER", "DHC6"),
    (r"MD(11|8[0-8]|90)", r"M\1"),
    (r"FOKKERF?(50|70|100)", r"F\1"),
    (r"SAAB(?:SF)?340", "SF34"),
    (r"SAAB2000", "SB20"),
    (r"SUPERJET|SSJ", "SU95"),
    (r"AVRORJ100", "RJ1H"),
    (r"AVRORJ(70|85)", r"RJ\1"),
    (r"BAE146", "146"),
    (r"CESSNA(152|172|182|208)", r"C\1"),
    (r"DORNIER(?:DO)?([23]28)", r"D\1"),
    (r"BEECH(?:CRAFT)?1900", "B190"),
    (r"PC(12|24)", r"PC\1"),
]
_MAKERS = re.compile(
    r"AIRBUS|INDUSTRIE|BOEING|EMBRAER|BOMBARDIER|CANADAIR|MITSUBISHI|DE ?HAVILLAND|CANADA|MC ?DONNELL|DOUGLAS"
    r"|AEROSPATIALE|ALENIA|SUKHOI|PILATUS|COMAC|[^A-Z\d]"
)

_CODES: dict[str, tuple[str, ...]] = {
    code: (entry.split()[0],) for entry in _IATA.split(";") for code in entry.split()[1:]
} | {
    code: tuple(entry.split(":")[0].split())
    for entry in _FAMILIES.split(";")
    for code in entry.split(":")[1].split()
}


def _by_code(code: str) -> tuple[str, ...]:
    return _CODES.get(code) or (_CODES.get(f"{code[:2]}?", ()) if len(code) == 3 else ())


def types_called(name: str) -> tuple[str, ...]:
    """The ICAO types that an IATA code or a name in capitals may stand for: one, a family, or none."""
    bare = _MAKERS.sub("", name.replace("REGIONAL JET", "CRJ").replace("CRJ CRJ", "CRJ"))
    if len(name) == 3:
        return _by_code(name)
    # Other makers have numbers like these too, and so do seat counts and flight numbers.
    if name.isdigit():
        return ()
    for pattern, meaning in _NAMES:
        if match := re.match(pattern, bare):
            code = match.expand(meaning)
            return _by_code(code) or (code,)
    return (bare,) if len(bare) == 4 and bare != name else ()

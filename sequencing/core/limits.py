"""The sizes past which the product refuses (docs/formats.md)."""

FLIGHTS = 10_000
UPLOAD_BYTES = 10 * 2**20
UNPACKED_BYTES = 100 * 2**20
# More rows than flights, since a file's arrivals or departures can be left out.
ROWS = 25_000
COLUMNS = 256
WAKE_CLASSES = 150
SEPARATION_CLASSES = 1_000
SEPARATION_SECONDS = 86_400
ROUTE_PAIRS = 5_000
CLOSURES = 1_000
RUNWAYS = 8
DEPENDENCIES = 250
RUNWAY_CHANGES = 100
STANDS = 500  # with a taxi time, for each runway
SOLVE_SECONDS = 300
# What the search may hold. The rest of the 2 GB is for the process around it.
SEARCH_BYTES = 1_500_000_000
WEIGHT = 100_000
ALPHA = 4
TAXI_MINUTES = 180
SPEED_GROUP = 20
APPROACH_KNOTS = (40, 300)
APPROACH_MILES = 30
ARRIVAL_FACTOR = 100
FIRST_YEAR, LAST_YEAR = 1971, 2199
SPACINGS = 200
SPACING_SECONDS = 3_600
UPDATES = 2_000  # in one batch
REQUESTS = 100  # standing, for each airline in a scenario
REHEARSAL_SPEED = 600

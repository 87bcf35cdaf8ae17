"""The one home of each default that the library, the command and the page share.

It imports nothing, so that `--help` can show the defaults without loading a heavy library.
"""

# The model
SEED = 0
GROUPS = 2000
HOURS = ("06:00", "22:00")
CAPACITY_MODEL = "central"
TIMED_WAIT_MINUTES = 5
ON_TIME_MINUTES = (1, 5)
VERY_LATE_MINUTES = 10

# Training
INSTANCES = 500
DEMO_INSTANCES = 200
MODEL = "auto"
FEATURES = "all"

# Sweeping TreeOnTrack's chance of a delay, and its mean size in seconds
SWEEP_P = "0.05,0.1,0.2,0.4"
SWEEP_BETA = "30,60,120,240"

# Timetables
TIMETABLE_METHOD = "auto"
SLACK = "none"
SLACK_ON = "drive,dwell"

# Vehicle schedules and rotations
VEHICLE_COST = 100_000
EMPTY_KM_COST = 1.5
SHORT_MINUTE_COST = 0
AMPLE_MINUTES = 5
ROTATION_METHOD = "aggressive"
ROTATION_TIME_LIMIT = 300
COUPLING_MINUTES = 5
COUPLING_COST = 50
REGULARITY_REWARD = 20
DELAY_COST = 0

# Recoverable timetables
RECOVERABLE_METHOD = "exact"
ALPHA_MINUTES = 5
DELTA_EVENTS = 5

# Searching
EXTRA_VEHICLES = 0
WHOLE_MINUTES = False
MAX_SLOWDOWN_PERCENT = 10
LATENESS_FACTOR = 2.5
AIM = "robustness"
AIMS = ("robustness", "passengers", "punctuality")
SEARCH_METHOD = "auto"
SEARCH_STEPS = {"anneal": 80, "local": 80, "genetic": 150, "algorithm1": 150}

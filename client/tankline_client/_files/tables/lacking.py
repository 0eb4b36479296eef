"""What tables ask for and the model lacks, each with what comes nearest."""

DEADLINE = (
    "there are no hard deadlines, only due times that may be missed; a due time with a high priority "
    "comes nearest"
)
FORBIDDEN = "no changeover can be forbidden; a very long one, longer than the whole plan, stands in for it"
HOURS_A_DAY = "working hours go in a Shifts sheet or a --shifts file, as in Mon-Fri 06:00-14:00"
LEAST_WAIT = (
    "there is no least wait; make the rest a stage of its own, with a unit for each place and in-unit storage"
)
ONE_ROUTE = (
    "all products pass the stages in one order, and may only skip some; for another route, add the stage "
    "again under a second name, which then counts as another machine"
)
ONE_VISIT = (
    'a product visits a stage once; a second visit can be a stage of its own, such as "Sand 2", which then '
    "counts as another machine"
)
PRECEDENCE = "one product cannot wait for another; a release_time comes nearest"
RATE = "a rate is no duration: give the time that one batch takes"
TANKS = (
    "a unit has one tank, none (in-unit) or unlimited tanks; for two or more tanks, add a stage with a unit "
    "for each tank, a duration of 0 and in-unit storage, and give the stage before it in-unit storage too"
)
TRANSPORT = "there are no transport times; a stage with many units and that duration comes nearest"
WORKERS = "there are no workers or tools shared between units; a stage's number of units comes nearest"

"""Where and when passengers whose transfer breaks plan again."""

from .connections import Scan
from .kernel import inlined, wide
from .propagation import Precedence
from .riders import Riders


@inlined
def turning_point(
    order: Precedence, riders: Riders, scan: Scan, journey: int, feeder: int
) -> tuple[int, int, int, int]:
    """The first leg that is given up, the station and time to go on from, and the drive aboard.

    Without foresight that is on the platform, after the feeder. Aboard is -1 for those who are not.
    """
    time, alight = scan.time, wide(riders.alight[feeder])
    known = wide(time[2 * alight + 1]) + scan.drives[alight]["change_there"]
    if not riders.foresight:
        return feeder + 1, wide(scan.drives[alight]["to"]), known, wide(-1)
    # Back along the feeder's vehicle, while even lower bounds from there on would be too late.
    latest = wide(time[2 * riders.board[feeder + 1]]) - scan.drives[alight]["change_there"]
    event = 2 * alight + 1
    while order.before[event] >= 0 and time[order.before[event]] + order.lower[event] > latest:
        latest, event = latest - order.lower[event], wide(order.before[event])
    known, ready, leg = (
        wide(time[event]),
        wide(riders.departure[journey]),
        wide(riders.first_leg[journey]),
    )
    while time[2 * riders.alight[leg] + 1] < known:
        ready = (
            wide(time[2 * riders.alight[leg] + 1]) + scan.drives[riders.alight[leg]]["change_there"]
        )
        leg += 1
    drive = wide(riders.board[leg])
    if known < time[2 * drive]:
        return leg, wide(scan.drives[drive]["origin"]), max(known, ready), wide(-1)
    while time[2 * drive + 1] < known:
        drive += 1
    return leg + 1, wide(scan.drives[drive]["to"]), known, drive

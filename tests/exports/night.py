"""A feed with a trip by day and one by night, and the reading of records against it."""

import numpy as np
import transit_oracle as to
from feeds import CALLS, WEEK, calls, write_feed
from transit_oracle.calibration.recorded import recorded_kinds
from transit_oracle.common.messages import no_progress

NIGHT = {
    "agency": "agency_name,agency_timezone\nTown,Europe/Berlin\n",
    "calendar": WEEK + "week,1,1,1,1,1,1,1,20240101,20241231\n",
    "trips": "route_id,service_id,trip_id\n1,week,out\n2,week,owl\n",
    "stop_times": CALLS + calls("out", "A 08:00", "B 08:10") + calls("owl", "B 23:50", "C 26:30"),
}


def recorded(folder, *places, columns=None, feed=NIGHT, **settings):
    path, how = write_feed(folder / "f.zip", **feed), to.Settings(date="2024-01-08", **settings)
    return recorded_kinds(path, places, how, columns, 1, no_progress)


def days_of(*given, **how):
    return recorded(*given, **how).kinds[0].real


def late(real):
    own = np.flatnonzero(real.day.time >= 8 * 3600)
    values = np.where(real.recorded, real.time - real.day.time, None)[:, own]
    return dict(zip(real.iso_dates, values.tolist(), strict=True))


def written(folder, text, name="r.csv"):
    (folder / name).write_text(text)
    return folder / name

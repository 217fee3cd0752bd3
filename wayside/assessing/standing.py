"""When the last results still stand, so that an assessment with nothing new need not work them out again.

With the same data, site file, works and code, only the clock can change a result.
"""

import hashlib
from collections.abc import Iterator
from datetime import date

from pydantic import BaseModel

from railway.results import Assessment
from railway.times import DAY, SECOND, day_ends, to_ns
from storage import soundness
from wayside.assessing.evidence import Evidence
from wayside.edition import edition

_LONGEST = DAY  # ages and remaining lives move by less than they show in this time


def grounds(evidence: Evidence, blank: Assessment) -> str:
    parts = edition(), blank.site_sha256, blank.data_revision, evidence.works, soundness.fingerprint(evidence.store)
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def holds_until(new: Assessment, evidence: Evidence) -> int:
    """The next instant at which something may fall silent or a stated date may pass. A failure is tried again."""
    site, now = evidence.site, evidence.as_of
    if not evidence.is_now or evidence.left_out or any(one.error for one in new.assets):
        return now
    silence = round(site.schedule.max_silence * SECOND)
    limits = [*evidence.deadlines, *(to_ns(one.data_until) + silence for one in new.assets if one.data_until)]
    # Data and exclusions count up to a day ahead.
    limits += [end - early for day in _dates(site) for end in day_ends(day, site.timezone) for early in (0, DAY)]
    return min([now + _LONGEST, *(limit for limit in limits if limit >= now)])


def _dates(value: object) -> Iterator[date]:
    if isinstance(value, date):
        yield value
    elif isinstance(value, BaseModel | dict | tuple):
        for part in value if isinstance(value, tuple) else dict(value).values():
            yield from _dates(part)

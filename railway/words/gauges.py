"""What is said of a gauge, whatever it is on."""

from railway.gauges import ALWAYS, MOST_STRAIN, SPOILING, Anomaly
from railway.times import local_time, to_datetime
from railway.words.notes import Note, NoteKind

# What each fault is, in words that follow the gauge's name.
FAULTS = {
    "implausible": f"moves by over {MOST_STRAIN:,.0f} µε, which no sound structure can",
    "overstrained": f"showed a load of over {MOST_STRAIN:,.0f} µε that came and went like a train",
    "erratic": "jumps from one level to another",
    "noisy": "is too noisy to show a train",
    "drifting": "runs away from its zero",
    "stuck": "is stuck at one value",
    "missing": "gives no readings, only codes for missing ones",
    "dead": "shows none of the trains that the other gauges see",
    "saturated": "reaches the end of its range",
    "gappy": "loses many samples",
    "spiky": "gives many electrical spikes",
    "creeping": "has a zero that has moved by over 1,000 µε within a week",
}


class OfGauge(NoteKind):
    FAULT = "{gauge} {fault} (since {since:time}){effect}"
    FAULT_THROUGHOUT = "{gauge} {fault}{effect}"
    UNKNOWN = "no file has held a channel named {gauge} | no file has held a channel of that name"
    MISSPELT = 'no file has held a channel named {gauge} (is it "{likely}"?) | no file has held it (is it "{likely}"?)'
    NO_PASS = "{gauge} has recorded no pass (if trains have run, check its unit and wiring)"
    GONE_QUIET = "{gauge} has recorded no pass for {seconds:duration}, though other gauges have"
    IN_THE_FUTURE = "{gauge} has {count:#pass} dated in the future, so a clock is wrong"
    ALL_EXCLUDED = "the readings of {gauge} are excluded in site.toml"
    EXCLUDED = "{gauge} is excluded {period}: {why}"
    REINSTATED = "{gauge} is reinstated {period}: {why}"
    RECALIBRATED = "{gauge} is multiplied by {factor} {period}"
    TO_REPROCESS = "run `wayside reprocess` for the reinstated readings of {gauge} to count"
    LEFT_OUT = "{seconds:duration} of the record of {gauge} are left out as unsound ({faults})"
    SPIKES = "lone spikes were taken out of {count:#record} of {gauge}"


class OfAsset(NoteKind):
    NO_CHECK = "no check could be made"
    NOT_ASSESSED = "it has not been assessed yet"
    SILENT = "its last pass was {seconds:duration} ago"


def period_text(start: int, end: int, timezone: str) -> str:
    ends = ((word, time) for word, time in (("from", start), ("to", end)) if time not in ALWAYS)
    return " ".join(f"{word} {local_time(to_datetime(time), timezone)}" for word, time in ends) or "throughout"


def fault_note(channel: str, fault: Anomaly) -> Note:
    words = {
        "gauge": channel,
        "fault": FAULTS[fault.kind],
        "effect": ", and that is left out of β" * (fault.kind in SPOILING),
    }
    return OfGauge.FAULT_THROUGHOUT(**words) if fault.start in ALWAYS else OfGauge.FAULT(since=fault.start, **words)

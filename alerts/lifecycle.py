"""Move alerts between pending, firing and resolved. docs/alerts.md gives the rules."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from alerts import sections
from alerts.rules import RULES
from alerts.verdicts import Breach, Concern, Context, Easing, Verdict, ends_of
from railway.alert import Alert, Event, Memory
from railway.alerting import Policy
from railway.chainage import format_stretch
from railway.results import AssetResult, SegmentResult

Move = tuple[Alert, Event | None]  # an alert as it now stands, and what to log of it
_ON_BETA = (sections.RULE, "cluster", "short_life", "forecast")
_GROWTH, _LEAST_GROWTH = 1.5, 50.0  # a section that is longer by both, the second in m, has worsened


def logged(alert: Alert, event: str, now: datetime, note: str = "", by: str | None = None, detail: str = "") -> Move:
    own = Event(time=now, event=event, by=by, note=note, detail=detail, state=alert.state, severity=alert.severity)
    return alert, own


def advance(before: Sequence[Alert], assets: Sequence[AssetResult], context: Context, now: datetime) -> list[Move]:
    """The alerts that an assessment changes."""
    numbers, moves = itertools.count(max((alert.id for alert in before), default=0) + 1), list[Move]()
    judged = set()
    for concern in _concerns(before, assets, context):
        judged |= {alert.id for alert in concern.alerts}
        if concern.alerts or isinstance(concern.verdict, Breach):
            moves += _moves(concern, numbers, context, now)
    for alert in before:
        if alert.id not in judged and alert.state != "resolved" and alert.rule in (sections.RULE, *RULES):
            summary = f"{alert.asset} was removed from site.toml while this stood: {alert.summary}"
            moves.append(_ended(replace(alert, summary=summary), now, "It is no longer monitored."))
    unchanged = set(before)
    return [(alert, event) for alert, event in moves if event or alert not in unchanged]


def _concerns(before: Sequence[Alert], assets: Sequence[AssetResult], context: Context) -> Iterator[Concern]:
    yield from sections.concerns(assets, before, context)
    known = defaultdict(list)
    for alert in before:
        known[alert.asset, alert.rule].append(alert)
    for asset, (name, rule) in itertools.product(assets, RULES.items()):
        yield Concern(name, rule(asset, context), [asset], known.get((asset.id, name), []))


def _moves(concern: Concern, numbers: Iterator[int], context: Context, now: datetime) -> Iterator[Move]:
    worst, verdict, old = concern.assets[0], concern.verdict, next(iter(concern.alerts), None)
    for other in concern.alerts[1:]:
        assert old
        summary = f"This section has joined that of alert {old.id}. {other.summary}"
        yield logged(
            replace(other, state="resolved", resolved_at=now, summary=summary), "joined", now, detail=str(old.id)
        )
        old = _absorbing(old, other)
    if concern.rule in _ON_BETA and (concern.ends is None):
        verdict = sections.unproven(verdict, worst, old)
    names, (start, end) = tuple(one.id for one in concern.assets), concern.ends or ends_of(worst)
    alert = old or _blank(next(numbers), worst.id, concern.rule, now)
    if alert.state != "resolved" or isinstance(verdict, Breach):
        alert = replace(
            alert,
            asset=alert.asset if alert.asset in names else worst.id,
            assets=names,
            location=format_stretch(start, end, context.site.chainage),
            from_m=start,
            to_m=end,
        )
    if isinstance(verdict, Breach):
        is_thin = worst.provisional and concern.rule in _ON_BETA
        mark = verdict.mark or " ".join(sorted(map(_mark, concern.assets)))
        yield _broken(alert, verdict, mark, is_thin, context.site.alerts, now)
    else:
        state = f"{worst.id} is now {worst.status.replace('_', ' ')}"
        state += "." if worst.beta is None else f", with β {worst.beta:.2f} against {worst.target_beta:g}."
        yield _unbroken(alert, verdict, state, context.site.alerts, now)


def _blank(number: int, asset: str, rule: str, now: datetime) -> Alert:
    return Alert(id=number, asset=asset, rule=rule, severity="warning", state="resolved", summary="", raised_at=now)


def _mark(asset: AssetResult) -> str:
    """It changes when the asset has new data."""
    return f"{asset.data_until}/{asset.tests if isinstance(asset, SegmentResult) else ''}"


def _absorbing(alert: Alert, other: Alert) -> Alert:
    """What nobody has seen or shelved does not hide behind what somebody has."""
    if other.state != "firing":
        return alert
    one, two = alert._memory, other._memory
    memory = replace(
        one,
        was_critical=one.was_critical or two.was_critical,
        beta=min((beta for beta in (one.beta, two.beta) if beta is not None), default=None),
        length=one.length + two.length,
        causes=(*one.causes, *two.causes),
    )
    return replace(
        alert,
        acknowledged=alert.acknowledged and other.acknowledged,
        shelved_until=alert.shelved_until and other.shelved_until and min(alert.shelved_until, other.shelved_until),
        assignee=alert.assignee or other.assignee,
        provisional=alert.provisional and other.provisional,
        _memory=memory,
    )


def _worsening(told: Memory, breach: Breach, policy: Policy) -> str | None:
    if breach.severity == "critical" and not told.was_critical:
        return "It has become critical."
    if told.beta is not None and breach.beta is not None and told.beta - breach.beta >= policy.worsening:
        return f"β has fallen from {told.beta:.2f} to {breach.beta:.2f}."
    if breach.length > max(_GROWTH * told.length, told.length + _LEAST_GROWTH):
        return "The weak ground has grown."
    return "There is more to it than before." if set(breach.causes) - set(told.causes) else None


def _broken(old: Alert, breach: Breach, mark: str, is_thin: bool, policy: Policy, now: datetime) -> Move:
    memory, is_new = old._memory, old.state == "resolved" and not old.closed_as
    alert = replace(
        old,
        severity=breach.severity,
        summary=breach.summary,
        next_step=breach.step,
        beta=breach.beta,
        target_beta=breach.target,
        provisional=is_thin and (is_new or old.provisional),
        _memory=replace(memory, mark=mark),
    )
    worsening = _worsening(memory, breach, policy)
    if old.state == "firing":
        return _fired(alert, breach, "worsened", now, worsening) if worsening else (alert, None)
    if old.closed_as:
        return _after_closing(old, alert, breach, bool(worsening) or (mark != memory.mark and not is_thin), policy, now)
    if is_new:
        alert = replace(alert, raised_at=now, resolved_at=None, notified_at=None, assignee=None)
        alert = replace(alert, acknowledged=False, shelved_until=None)
    breaches = 1 if is_new else memory.breaches + (mark != memory.mark)
    alert = replace(alert, state="pending", _memory=Memory(breaches=breaches, mark=mark))
    is_sure = breaches >= policy.confirm or (now - alert.raised_at).total_seconds() >= policy.confirm_within
    if is_sure or breach.severity == "critical" or not breach.may_wait:
        return _fired(alert, breach, "raised", now)
    return logged(alert, "pending", now) if is_new else (alert, None)


def _after_closing(old: Alert, alert: Alert, breach: Breach, is_news: bool, policy: Policy, now: datetime) -> Move:
    """A person's word is taken for a while, and then the data must bear it out."""
    if breach.is_event and not _worsening(old._memory, breach, policy):
        return old, None
    closed_at = old.resolved_at or old.raised_at
    if is_news or (now - closed_at).total_seconds() >= policy.proof_within:
        why = "new data show the same" if is_news else "no data have borne that out"
        return _fired(replace(alert, raised_at=now), breach, "raised", now, f"It had been closed, but {why}.")
    waiting = replace(alert, state="pending", raised_at=closed_at, resolved_at=None, _memory=old._memory)
    note = "It has been closed, and waits for data to bear that out."
    return logged(waiting, "pending", now, note) if old.state == "resolved" else (waiting, None)


def _fired(alert: Alert, breach: Breach, event: str, now: datetime, note: str = "") -> Move:
    told = alert._memory if event == "worsened" else Memory(mark=alert._memory.mark)
    memory = replace(
        told,
        was_critical=told.was_critical or breach.severity == "critical",
        beta=min((beta for beta in (told.beta, breach.beta) if beta is not None), default=None),
        length=max(told.length, breach.length),
        causes=tuple(sorted({*told.causes, *breach.causes})),
    )
    alert = replace(alert, state="firing", notified_at=now, resolved_at=None, closed_as=None, _memory=memory)
    return logged(replace(alert, acknowledged=False, shelved_until=None), event, now, note)


def _unbroken(alert: Alert, verdict: Verdict, state: str, policy: Policy, now: datetime) -> Move:
    if alert.closed_as and verdict != "unknown" and (verdict == "clear" or getattr(verdict, "beta", None) is not None):
        confirmed = replace(alert, state="resolved", resolved_at=alert.resolved_at or now, closed_as=None)
        return logged(confirmed, "confirmed", now, state)
    if alert.state == "resolved":
        return alert, None
    if verdict == "clear":
        return _ended(alert, now, state)
    if isinstance(verdict, Easing):
        if alert.state == "pending" and (now - alert.raised_at).total_seconds() >= policy.confirm_within:
            return _ended(alert, now, state)
        return replace(alert, summary=verdict.text, next_step="", beta=verdict.beta, severity="warning"), None
    if alert.state == "pending" and not alert.closed_as:  # the data that would settle it have stopped
        breach = Breach(alert.severity, "", "", alert.beta, causes=alert.assets)
        return _fired(alert, breach, "raised", now, "Data are lacking to show that it has passed.")
    return alert, None


def _ended(alert: Alert, now: datetime, note: str) -> Move:
    ended = replace(alert, state="resolved", resolved_at=now, shelved_until=None, closed_as=None)
    return logged(ended, "resolved" if alert.state == "firing" else "dropped", now, note)


def of_the_service(
    old: Alert | None, number: int, asset: str, rule: str, breach: Breach | None, now: datetime
) -> Move | None:
    """The alert on one of the service's own rules, if it has to change. A new one takes this number."""
    if breach:
        alert, event = _broken(old or _blank(number, asset, rule, now), breach, "", False, Policy(), now)
        return (alert, event) if event or alert != old else None
    return _ended(old, now, "") if old and old.state != "resolved" else None


def woken(alerts: Sequence[Alert], now: datetime) -> list[Move]:
    """Those whose time on the shelf is up."""
    return [
        logged(replace(alert, shelved_until=None, acknowledged=False), "woken", now, "Its time on the shelf is up.")
        for alert in alerts
        if alert.state != "resolved" and alert.shelved_until and alert.shelved_until <= now
    ]

"""An asset's result in words for someone who is no statistician."""

from railway.errors import counted
from railway.results import AssetResult, SegmentResult, SleeperResult, SpanResult, failure_probability
from railway.sentences import odds
from railway.times import local_time
from wayside.wording import years_text

_EVENTS = {
    "per axle": "that any one axle takes it past a limit, such as cracking",
    "per year": "that some axle within a year takes it past a limit, such as cracking",
    "per sleeper": "that a sleeper of this type is past a limit as it is made",
    "per location": "that a new plate test at its weakest point would fail",
}


def basis(asset: AssetResult) -> str:
    """What β means here."""
    event = _EVENTS.get(asset.basis, f"of a fatigue crack within the next {asset.basis}s")
    target = f"The target of {asset.target_beta:g} allows {odds(failure_probability(asset.target_beta) or 0.0)}."
    if asset.beta is None or asset.pf is None:
        return f"Its β would give the chance {event}. {target}"
    text = f"β {asset.beta:.2f} means a {odds(asset.pf)} chance {event}. {target}"
    if asset.beta_interval:
        low, high = asset.beta_interval
        return f"{text} Given the amount of data, β is between {low:.2f} and {high:.2f} nine times in ten."
    is_measured = isinstance(asset, SegmentResult) or asset.data_until is not None
    return text if is_measured else f"{text} It rests on stated figures, not on measurements."


def facts(asset: AssetResult, timezone: str) -> list[tuple[str, str]]:
    found = [("Data up to", local_time(asset.data_until, timezone))] if asset.data_until else []
    governing = next((one for one in asset.checks if one.id == asset.governing), None)
    found += [("Governed by", check_name(asset, governing.id))] if governing else []
    if isinstance(asset, SleeperResult):
        if own := next((one for one in asset.checks if one is governing), None):
            found += (
                [("Demand", own.demand + f", from {counted(own.observations, 'axle')}" * bool(own.observations))]
                if own.demand
                else []
            )
            shares = sorted((own.importance or {}).items(), key=lambda pair: -pair[1])
            if words := [f"{name.replace('_', ' ')} {100 * share:.0f} %" for name, share in shares if share >= 0.01]:
                found.append(("Where the doubt lies", ", ".join(words)))
        if asset.beta_per_year is not None and asset.basis != "per year":
            chance = odds(failure_probability(asset.beta_per_year) or 0.0)
            found.append(
                ("Over a year's axles", f"β {asset.beta_per_year:.2f}, a {chance} chance. It is not judged on this.")
            )
        if age := asset.ageing:
            found.append(
                ("Ageing", f"{age.age_years:.0f} years old, with {100 * age.wire_area_left:.0f} % of its wire left")
            )
    elif isinstance(asset, SpanResult) and asset.beta is not None:
        life = f"{years_text(asset.years_to_target)} years until the damage by then takes β to its target"
        found.append(("Remaining life", f"{life}. The β above looks {asset.basis}s ahead."))
        found += [("Assumed defaults", ", ".join(asset.assumed).replace("_", " "))] if asset.assumed else []
    elif isinstance(asset, SegmentResult):
        found.append(("Plate tests", f"{asset.tests:,}, of which {len(asset.failed_tests):,} failed"))
        found += [("Over the whole segment", f"β {asset.overall_beta:.2f}")] if asset.overall_beta is not None else []
    return found


def coverage(asset: AssetResult) -> str:
    """How much data is behind it."""
    if isinstance(asset, SegmentResult):
        checked = asset.variogram and asset.variogram.cross_validation
        inside = (
            f"; {100 * checked.within_90:.0f} % fall in their 90 % intervals when each is left out" if checked else ""
        )
        return counted(asset.tests, "plate test") + inside
    if isinstance(asset, SleeperResult):
        made = sorted(
            (one for one in asset.checks if one.beta is not None and one.demand), key=lambda one: one.beta or 0
        )
        sources = (
            f"{counted(one.observations, 'axle')} at {one.channel}" if one.channel else str(one.demand) for one in made
        )
        return "; ".join(dict.fromkeys(sources)) or "Nothing yet"
    return "; ".join(
        f"{one.id}: {counted(one.passes, 'pass')}" + (f", {100 * one.coverage:.0f} % of trains" if one.coverage else "")
        if one.channel
        else f"{one.id}: traffic model"
        for one in asset.checks
    )


def unchecked(asset: AssetResult) -> list[str]:
    names = (
        check_name(asset, one.id).partition(",")[0] if asset.kind == "sleeper" else one.id
        for one in asset.checks
        if one.beta is None
    )
    return [f"not checked in full: {listed}"] if (listed := ", ".join(dict.fromkeys(names))) else []


def check_name(asset: AssetResult, check: str) -> str:
    if isinstance(asset, SpanResult):
        return check
    if isinstance(asset, SegmentResult):
        return check.capitalize()
    return check.replace("negative", "hogging,").replace("positive", "sagging,").replace("_", " ").capitalize()

"""Closing and locking a campaign, and the report that a locked one keeps."""

from typing import Any

from django.db import transaction

from analysis.errors import counted
from annotations.campaigns import dealing
from annotations.models import Campaign, LockedReport
from annotations.reports import report
from annotations.schemas.report import Report
from scgweb.rendering import plain


def change(campaign: Campaign, **changes: Any) -> Campaign:
    """Set its name, instructions or state. All that a locked one takes is another state."""
    state = changes.get("state", campaign.state)
    with transaction.atomic():
        was = dealing.lock(campaign)
        if state == was and any(getattr(campaign, name) != value for name, value in changes.items()):
            dealing.require_unlocked(campaign)
        Campaign.objects.filter(pk=campaign.pk).update(**changes)
        campaign.refresh_from_db()
        if state != was:
            LockedReport.objects.filter(campaign=campaign).delete()
            dealing.deal(campaign)
            if state == Campaign.State.LOCKED:
                campaign.beats.update(excluded_when_locked=False)
                campaign.beats.filter(recording__excluded=True).update(excluded_when_locked=True)
                kept = plain(report.build(campaign))
                LockedReport.objects.create(
                    campaign=campaign, report=kept, beats_erased=campaign.beats_erased
                )
    return campaign


def report_of(campaign: Campaign) -> Report:
    locked = LockedReport.objects.filter(campaign=campaign).first()
    if locked is None:
        return report.build(campaign)
    kept = locked.report
    if erased := campaign.beats_erased - locked.beats_erased:
        kept["cautions"].append(
            f"Since the campaign was locked, {counted(erased, 'beat')} went with erased recordings. "
            "These figures still include them, and the downloads do not."
        )
    return kept

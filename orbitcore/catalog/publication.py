"""When a candidate is safe to publish."""

from collections.abc import Iterable

from orbitcore.catalog.draft import Draft


def publish(draft: Draft, numbers: Iterable[int]) -> None:
    for number in sorted(draft.objects.keys() & set(numbers)):
        member = draft.objects[number]
        if member.status == "candidate" and len(member.links) >= 5:
            draft.publish(number)

from django import template
from django.conf import settings
from django.utils.html import format_html

from webod.common.body_limit import upload_megabytes
from webod.observations.examples import EXAMPLES, Example

register = template.Library()


@register.simple_tag
def upload_limits() -> str:
    """The attributes by which a drop zone knows what is too much."""
    return format_html('data-megabytes="{}" data-files="{}"', upload_megabytes(), settings.DATA_UPLOAD_MAX_NUMBER_FILES)


@register.simple_tag
def examples() -> dict[str, Example]:
    return EXAMPLES

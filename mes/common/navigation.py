"""Template tags for links."""

from typing import Any

from django import template
from django.apps import apps
from django.urls import reverse
from django.utils.html import format_html

register = template.Library()


@register.simple_tag(takes_context=True)
def link(context: Any, text: str, page: str, *arguments: object, also: str = "") -> str:
    """Renders a navigation link, marked as current on its own page and on the pages named in `also`."""
    match = context["request"].resolver_match
    is_current = match is not None and match.url_name in (page, *also.split())
    tag = '<a href="{}" aria-current="page">{}</a>' if is_current else '<a href="{}">{}</a>'
    return format_html(tag, reverse(page, args=arguments), text)


@register.simple_tag(takes_context=True)
def planners_link(context: Any, text: str, page: str) -> str:
    """Renders a link for planners, and plain text for users who may not open the page."""
    return format_html('<a href="{}">{}</a>', reverse(page), text) if context.get("may_plan") else text


@register.simple_tag
def has_rows(model: str) -> bool:
    """Tells whether a table, given as "app.Model", is in use. A link to its pages is shown only then."""
    return apps.get_model(model)._default_manager.exists()

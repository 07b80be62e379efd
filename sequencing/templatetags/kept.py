"""`{% kept key… %}…{% endkept %}` draws a dear part of a page once for all who have the same keys."""

from django import template
from django.db import connection
from django.template.base import FilterExpression, NodeList, Parser, Token

from sequencing.core.memo import Memo

register = template.Library()
_drawn: Memo[str] = Memo(20_000_000, len)


class Kept(template.Node):
    def __init__(self, keys: list[FilterExpression], nodelist: NodeList) -> None:
        self.keys, self.nodelist = keys, nodelist

    def render(self, context: template.Context) -> str:
        def draw() -> str:
            before, context.use_l10n = context.use_l10n, False  # Coordinates are no text for people.
            try:
                return self.nodelist.render(context)
            finally:
                context.use_l10n = before

        keys = [key.resolve(context) for key in self.keys]
        return draw() if connection.in_atomic_block else _drawn.get((self, *keys), draw)


@register.tag
def kept(parser: Parser, token: Token) -> Kept:
    """The keys must name all that the part shows, and who may see it. The part must hold no form's token."""
    nodelist = parser.parse(("endkept",))
    parser.delete_first_token()
    return Kept(list(map(parser.compile_filter, token.split_contents()[1:])), nodelist)

"""The manual in docs/, as pages of the app, and which part of it explains each page."""

import itertools
import posixpath
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from django.urls import reverse
from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt
from markdown_it.token import Token

_PACKAGED = Path(__file__).parent / "docs"  # setup.py puts it there
FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parent.parent / "docs"
INDEX = "README"

# By the name of a page's address.
HELP = {
    "home": "first-study",
    "welcome": "first-study",
    "login": "server/security#accounts",
    "account": "server/security#accounts",
    "users": "server/security#accounts",
    "study": "import-export#many-recordings",
    "study-subjects": "results#variables",
    "study-dashboard": "dashboard",
    "study-review": "review#review",
    "study-campaigns": "campaigns",
    "study-results": "results#the-table",
    "study-compare": "results#compare",
    "study-settings": "first-study#colleagues",
    "study-models": "models",
    "study-train": "models",
    "study-factors": "models#factors",
    "study-audit": "server/security#audit-log",
    "subject": "results#a-subject-over-time",
    "model": "models",
    "campaign": "campaigns",
    "campaign-adjudication": "campaigns#adjudication-and-results",
    "campaign-beat": "campaigns#adjudication-and-results",
    "campaign-report": "campaigns#the-report",
    "campaign-learning": "learning",
    "campaign-scoring": "raters-guide",
    "recording": "recording#signals",
    "recording-timing": "recording#timing",
    "recording-course": "recording#course",
    "recording-rhythm": "recording#rhythm",
    "recording-score": "recording#score-beats",
    "recording-placement": "models#what-is-usable",
    "recording-factors": "models#factors",
    "recording-channels": "import-export#channel-mappings",
    "recording-details": "recording#files-and-settings",
}

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")


@dataclass(frozen=True)
class Page:
    title: str
    html: SafeString


@dataclass(frozen=True)
class Entry:
    """A line of the contents: a link, or without an address the heading of a part."""

    words: str
    address: str = ""


def address_of(name: str) -> str:
    name, _, anchor = name.partition("#")
    path = reverse("manual") if name == INDEX else reverse("manual-page", args=[name])
    return f"{path}#{anchor}" if anchor else path


def address_for(view: str) -> str:
    return address_of(HELP.get(view, INDEX))


def names() -> set[str]:
    return {path.relative_to(FOLDER).with_suffix("").as_posix() for path in FOLDER.rglob("*.md")}


def _words(inline: Token) -> str:
    return "".join(child.content for child in inline.children or [])


def _anchor(heading: str) -> str:
    """As GitHub makes them, so that one link serves both."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _served_at(link: str, page_name: str) -> str:
    parts = urlsplit(link)
    if parts.scheme or not parts.path:
        return link
    path = posixpath.normpath(posixpath.join(posixpath.dirname(page_name), parts.path))
    return address_of(f"{path.removesuffix('.md')}#{parts.fragment}")


def _tokens(name: str) -> list[Token]:
    tokens = _MARKDOWN.parse((FOLDER / f"{name}.md").read_text(encoding="utf-8"))
    for index, token in enumerate(tokens):
        if token.type == "heading_open":
            token.attrSet("id", _anchor(_words(tokens[index + 1])))
        elif token.type == "th_open" and not tokens[index + 1].content:
            token.tag = tokens[index + 2].tag = "td"  # A screen reader expects words in a heading.
        elif token.type in ("table_open", "fence"):
            token.attrSet("tabindex", "0")  # It may scroll.
        for child in token.children or []:
            for attribute in {"href", "src"} & child.attrs.keys():
                child.attrSet(attribute, _served_at(str(child.attrs[attribute]), name))
    return tokens


def page(name: str) -> Page:
    """`name` is one of `names()`."""
    tokens = _tokens(name)
    return Page(_words(tokens[1]), mark_safe(_MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})))


def contents() -> list[Entry]:
    """The headings of the index, and the link that opens each of its rows."""
    tokens, entries = _tokens(INDEX), []
    for opening, inline in itertools.pairwise(tokens):
        children = inline.children or []
        if opening.type == "heading_open" and opening.tag == "h2":
            entries.append(Entry(_words(inline)))
        elif opening.type == "td_open" and children and children[0].type == "link_open":
            entries.append(Entry(children[1].content, str(children[0].attrs["href"])))
    return entries

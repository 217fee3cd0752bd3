"""Each kind of asset's view."""

from typing import Any

from wayside.views.kind import KindView
from wayside.views.sleeper.view import SleeperView
from wayside.views.span.view import SpanView
from wayside.views.subgrade.view import SegmentView

KINDS: dict[str, KindView[Any]] = {"sleeper": SleeperView(), "span": SpanView(), "segment": SegmentView()}

import base64
import json
from html.parser import HTMLParser

import numpy as np
import pytest


def _typed_array(mapping):
    if "bdata" not in mapping:
        return mapping
    return np.frombuffer(base64.b64decode(mapping["bdata"]), dtype="<" + mapping["dtype"])


class ParsedPage(HTMLParser):
    """A written page as a browser would split it: tags, visible text, and figures by heading."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.scripts, self.charts = [], [], [], {}
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if not data.strip():
            return
        tag, attributes = self.tags[-1]
        if tag == "h2":
            self.heading = data
        if attributes.get("type") == "application/json":
            self.charts[self.heading] = json.loads(data, object_hook=_typed_array)
        elif tag == "script":
            self.scripts.append(data)
        elif tag != "style":
            self.texts.append(data)

    def trace(self, heading, name):
        return next(trace for trace in self.charts[heading]["data"] if trace["name"] == name)


@pytest.fixture
def parse_page():
    return ParsedPage

"""Reading a report back without a browser."""

import base64
import html
import json
import re
import zlib

import numpy as np


def words_of(path):
    """The text that a reader sees, charts aside."""
    text = re.sub(r"<(script|style).*?</\1>", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", text)).split())


def data_in(path, section):
    """That of each figure in the first section with this title."""
    body = re.search(f"<h2>{section}</h2>(.*?)</section>", path.read_text(encoding="utf-8"), re.DOTALL)[1]
    return [json.loads(text) for text in re.findall(r'<script type="application/json">(.*?)</script>', body)]


def unpacked(text):
    planes = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8).reshape(8, -1)
    return planes.T.copy().view("<f8").ravel()

"""Draws docs/view.png: a pitched camera's picture, levelled, and from above.

./run exec python scripts/draw_view_example.py docs/view.png
"""

import sys
from typing import Any

import cv2
import numpy as np

from tandem_bench.view import attitudes, picture, viewer
from tandem_sim.room import interior

if __name__ == "__main__":
    (true, fused), lens = attitudes(0), interior.lens()
    frame = picture(lens, true)
    panels: list[Any] = [np.frombuffer(frame.data, np.uint8).reshape(lens.height, lens.width, 3)]
    panels += [viewer(lens, fused, mode=mode).draw(frame).pixels for mode in ("level", "birds_eye")]
    row = np.hstack(
        [np.pad(each, ((0, 0), (12, 12), (0, 0)), constant_values=255) for each in panels]
    )
    cv2.imwrite(
        sys.argv[1], cv2.resize(row, None, fx=1 / 3, fy=1 / 3, interpolation=cv2.INTER_AREA)
    )

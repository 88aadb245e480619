import os

import av
import numpy as np
import pytest

from pyphrm.sources.video.capture_time import capture_time

UTC_TAG = {"creation_time": "2024-03-01T07:15:12Z"}
APPLE_TAG = {**UTC_TAG, "com.apple.quicktime.creationdate": "2024-03-01T08:15:02+0100"}


@pytest.mark.parametrize(
    ("name", "tags", "time", "source"),
    [
        ("IMG_0001.mov", APPLE_TAG, "2024-03-01T08:15:02+01:00", "metadata"),
        ("clip.mp4", UTC_TAG, "2024-03-01T07:15:12+00:00", "metadata"),
        ("VID_20240301_124502.mp4", UTC_TAG, "2024-03-01T12:45:12+05:30", "metadata"),
        ("VID_20230101_090000.mp4", UTC_TAG, "2023-01-01T09:00:00", "name"),
        ("PXL_20240301_071502123.mp4", {}, "2024-03-01T07:15:02+00:00", "name"),
        ("Movie 2024-03-01 at 8.15.02 PM.mov", {}, "2024-03-01T20:15:02", "name"),
        ("2024-03-01/08-15.mp4", {}, "2024-03-01T08:15:00", "name"),
        ("2024-03-01_1920x1080.mp4", UTC_TAG, "2024-03-01T07:15:12+00:00", "metadata"),
        ("2024-03-01_1920x1080.mp4", {}, "2023-11-14T22:13:20+00:00", "modified"),
        ("2024-03-01/1440p60.mp4", {}, "2023-11-14T22:13:20+00:00", "modified"),
        ("2024-03-01 23.50fps.mp4", UTC_TAG, "2024-03-01T07:15:12+00:00", "metadata"),
        ("2024-03-01_1920_1080.mp4", UTC_TAG, "2024-03-01T07:15:12+00:00", "metadata"),
        ("2024-03-01_0007.mp4", UTC_TAG, "2024-03-01T07:15:12+00:00", "metadata"),
        ("2024-03-01_0815.mp4", UTC_TAG, "2024-03-01T08:15:12+01:00", "metadata"),
        ("2024-03-01_0815.mp4", {}, "2024-03-01T08:15:00", "name"),
        ("2023-01-01_0815PM.mp4", UTC_TAG, "2023-01-01T20:15:00", "name"),
        ("2023-01-01/08-15.mp4", UTC_TAG, "2023-01-01T08:15:00", "name"),
        ("20241399_000000.mp4", {}, "2023-11-14T22:13:20+00:00", "modified"),
    ],
)
def test_the_capture_time_comes_from_the_best_source(tmp_path, name, tags, time, source):
    path = tmp_path / name
    path.parent.mkdir(exist_ok=True)
    with av.open(path, "w", options={"movflags": "use_metadata_tags"}) as container:
        container.metadata.update(tags)
        stream = container.add_stream("mpeg4", 30, width=16, height=16)
        container.mux(stream.encode(av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8))))
        container.mux(stream.encode())
    os.utime(path, (1.7e9, 1.7e9))
    found, where = capture_time(str(path), is_video=True)
    assert (found.isoformat(), where) == (time, source)

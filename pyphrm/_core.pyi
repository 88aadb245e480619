# Generated from the built module by `python tests/stub.py`. Do not edit.

import collections.abc
import typing

import numpy
import numpy.typing

LARGEST_ARRAY: int
MOST_PEOPLE: int
VERDICTS: list[str]

class BeatModel:
    def __init__(self, arg0: dict, /) -> None: ...
    def run(
        self, arg0: numpy.typing.NDArray[numpy.float32], /
    ) -> numpy.typing.NDArray[numpy.float32]: ...

class BoxFollower(Follower):
    def __init__(
        self, arg0: collections.abc.Sequence[typing.SupportsFloat], arg1: typing.Any, /
    ) -> None: ...
    def aim(self, arg0: collections.abc.Sequence[typing.SupportsFloat], /) -> None: ...

class Crowd:
    def __init__(self, arg0: typing.Any, /) -> None: ...
    def follow(self, arg0: Image, arg1: typing.SupportsFloat, /) -> list: ...
    def is_overfull(self) -> bool: ...
    def numbers(self, arg0: bool, /) -> list[int]: ...

class Describer:
    def __init__(self) -> None: ...
    def push(
        self, arg0: numpy.typing.ArrayLike, arg1: numpy.typing.ArrayLike, /
    ) -> numpy.typing.NDArray[numpy.float32]: ...

class Differencer:
    def __init__(self) -> None: ...
    def push(
        self, arg0: numpy.typing.ArrayLike, arg1: numpy.typing.ArrayLike, /
    ) -> numpy.typing.NDArray[numpy.float32]: ...

class Engine:
    def __init__(self, arg0: PulseMethod, /, live: bool) -> None: ...
    def finish(self) -> bool: ...
    def judge(self) -> typing.Any: ...
    def push(self, arg0: Follower, arg1: Image, arg2: typing.SupportsFloat, /) -> bool: ...
    def push_sighting(self, arg0: Sighting, arg1: typing.SupportsFloat, /) -> bool: ...
    def reset(self) -> None: ...
    def wave(self) -> numpy.typing.NDArray[numpy.float32]: ...
    def window(self) -> tuple: ...

class FaceFollower(Follower):
    def __init__(self, arg0: typing.Any, /) -> None: ...

class Follower:
    def crowd(self) -> list: ...
    def follow(self, arg0: Image, arg1: typing.SupportsFloat, /) -> tuple: ...

class Head:
    def __init__(self, arg0: typing.SupportsIndex, arg1: typing.SupportsFloat, /) -> None: ...
    def run(
        self,
        arg0: numpy.ndarray,
        arg1: typing.SupportsFloat,
        arg2: numpy.ndarray,
        arg3: numpy.ndarray,
        arg4: numpy.ndarray,
        /,
    ) -> None: ...

class HogScanner:
    def __init__(self, arg0: collections.abc.Sequence[typing.SupportsFloat], /) -> None: ...
    def scan(
        self,
        arg0: numpy.typing.ArrayLike,
        arg1: typing.SupportsIndex,
        arg2: typing.SupportsFloat,
        /,
    ) -> list: ...

class Image:
    @staticmethod
    def of_yuv(
        arg0: collections.abc.Sequence[
            tuple[typing.Any, typing.SupportsIndex, typing.SupportsIndex, typing.SupportsIndex]
        ],
        arg1: typing.SupportsIndex,
        arg2: bool,
        arg3: typing.SupportsIndex,
        arg4: typing.SupportsIndex,
        arg5: typing.SupportsFloat,
        arg6: bool,
        /,
    ) -> Image: ...
    def __init__(
        self,
        arg0: tuple,
        arg1: numpy.typing.ArrayLike,
        arg2: typing.SupportsIndex = 0,
        arg3: typing.SupportsFloat = 1.0,
        /,
    ) -> None: ...
    def resize(
        self,
        arg0: collections.abc.Sequence[typing.SupportsFloat],
        arg1: typing.SupportsIndex,
        arg2: typing.SupportsIndex,
        /,
    ) -> numpy.typing.NDArray[numpy.float32]: ...
    def resize_brightness(
        self,
        arg0: collections.abc.Sequence[typing.SupportsFloat],
        arg1: typing.SupportsIndex,
        arg2: typing.SupportsIndex,
        /,
    ) -> numpy.typing.NDArray[numpy.float32]: ...
    def turned(self, arg0: typing.SupportsIndex, /) -> Image: ...
    @property
    def height(self) -> int: ...
    @property
    def pixel_aspect(self) -> float: ...
    @property
    def width(self) -> int: ...

class Model:
    def __init__(
        self,
        arg0: collections.abc.Sequence[
            tuple[
                collections.abc.Sequence[
                    tuple[
                        numpy.typing.ArrayLike,
                        numpy.typing.ArrayLike,
                        numpy.typing.ArrayLike,
                        numpy.typing.ArrayLike,
                        typing.SupportsIndex,
                    ]
                ],
                numpy.typing.ArrayLike,
                typing.SupportsFloat,
                tuple[numpy.typing.ArrayLike, numpy.typing.ArrayLike] | None,
            ]
        ],
        arg1: typing.SupportsFloat,
        arg2: numpy.typing.ArrayLike,
        /,
    ) -> None: ...

class PulseMethod:
    def features(
        self, arg0: tuple[numpy.typing.ArrayLike, numpy.typing.ArrayLike], arg1: bool, /
    ) -> typing.Any: ...
    def waves(self, arg0: numpy.typing.ArrayLike, /) -> numpy.typing.NDArray[numpy.float32]: ...
    @property
    def lag(self) -> int: ...
    @property
    def members(self) -> int: ...

class RieszFlow:
    def __init__(self, arg0: typing.SupportsIndex, arg1: typing.SupportsIndex, /) -> None: ...
    def pool(
        self,
        arg0: collections.abc.Sequence[typing.SupportsFloat],
        arg1: typing.SupportsIndex,
        arg2: typing.SupportsIndex,
        /,
    ) -> numpy.typing.NDArray[numpy.float32]: ...
    def push(self, arg0: Image, /) -> None: ...
    def run(
        self, arg0: numpy.ndarray, arg1: numpy.ndarray | None, arg2: numpy.ndarray, /
    ) -> None: ...

class Sampler:
    def __init__(self) -> None: ...
    def finish(self) -> None: ...
    def push(self, arg0: Sighting, arg1: typing.SupportsFloat, /) -> None: ...
    def take(self) -> typing.Any: ...

class Scalogram:
    def __init__(self, arg0: typing.SupportsIndex, arg1: typing.SupportsFloat, /) -> None: ...
    def run(self, arg0: numpy.ndarray, arg1: numpy.ndarray, /) -> None: ...
    @property
    def scales(self) -> int: ...

class Sighting:
    @staticmethod
    def absence(arg0: Image, arg1: typing.SupportsIndex, /) -> Sighting: ...
    @property
    def box(self) -> tuple[float, float, float, float] | None: ...
    @property
    def quarter_turns(self) -> int: ...

class WholeFrame(Follower):
    def __init__(self) -> None: ...

class WindowReader:
    def __init__(self, arg0: PulseMethod, /) -> None: ...
    def evidence(self) -> typing.Any: ...
    def read(self, arg0: numpy.typing.ArrayLike, arg1: numpy.typing.ArrayLike, /) -> tuple: ...

def are_boxes(arg0: numpy.ndarray, /) -> bool: ...
def area_resize(
    arg0: numpy.ndarray, arg1: numpy.ndarray | None, arg2: numpy.ndarray, /
) -> None: ...
def available_isas() -> list: ...
def block_takes(
    arg0: typing.SupportsIndex,
    arg1: typing.SupportsIndex,
    arg2: typing.SupportsIndex,
    arg3: typing.SupportsIndex,
    arg4: typing.SupportsIndex,
    /,
) -> bool: ...
def c_addresses() -> dict: ...
def classic_pulse(
    arg0: str, arg1: collections.abc.Sequence[typing.SupportsFloat], /
) -> PulseMethod: ...
def clip_pulse(
    arg0: collections.abc.Callable,
    arg1: typing.SupportsIndex,
    arg2: typing.SupportsFloat,
    arg3: typing.SupportsFloat,
    arg4: collections.abc.Sequence[typing.SupportsFloat],
    /,
) -> PulseMethod: ...
def desa_doubles(
    arg0: numpy.ndarray, arg1: typing.SupportsFloat, arg2: numpy.ndarray, arg3: numpy.ndarray, /
) -> None: ...
def desa_floats(
    arg0: numpy.ndarray, arg1: typing.SupportsFloat, arg2: numpy.ndarray, arg3: numpy.ndarray, /
) -> None: ...
def is_read_out_size(arg0: typing.SupportsIndex, /) -> bool: ...
def isa() -> str: ...
def join_moments(
    arg0: collections.abc.Sequence[numpy.typing.ArrayLike], /
) -> numpy.typing.NDArray[numpy.float32]: ...
def lay_copies(
    arg0: numpy.typing.ArrayLike,
    arg1: numpy.typing.ArrayLike,
    arg2: numpy.typing.ArrayLike,
    arg3: numpy.typing.ArrayLike,
    arg4: numpy.typing.ArrayLike,
    arg5: typing.SupportsFloat,
    arg6: typing.SupportsIndex,
    /,
) -> tuple: ...
def mean_beat(
    arg0: numpy.typing.ArrayLike,
    arg1: numpy.typing.ArrayLike,
    arg2: numpy.typing.ArrayLike,
    arg3: typing.SupportsIndex,
    /,
) -> numpy.typing.NDArray[numpy.float64]: ...
def network_pulse(arg0: Model, /, floor: typing.SupportsFloat = 1.0) -> PulseMethod: ...
def output(arg0: typing.Any, arg1: tuple, arg2: typing.Any, /) -> typing.Any: ...
def outputs(arg0: typing.Any, arg1: tuple, arg2: typing.Any, /) -> tuple: ...
def pulse_network(
    arg0: Model, arg1: numpy.typing.ArrayLike, /
) -> numpy.typing.NDArray[numpy.float32]: ...
def read_floats(arg0: numpy.typing.NDArray[numpy.float32], /) -> float: ...
def render_head(
    arg0: numpy.typing.ArrayLike,
    arg1: numpy.typing.ArrayLike,
    arg2: numpy.typing.ArrayLike,
    arg3: numpy.typing.ArrayLike,
    arg4: numpy.typing.ArrayLike,
    arg5: numpy.typing.ArrayLike,
    /,
) -> None: ...
def running_mean(
    arg0: numpy.typing.ArrayLike, arg1: typing.SupportsIndex, /
) -> numpy.typing.NDArray[numpy.float64]: ...
def shift_backward(
    arg0: numpy.typing.ArrayLike,
    arg1: numpy.typing.ArrayLike,
    arg2: numpy.typing.ArrayLike,
    arg3: typing.SupportsIndex,
    arg4: numpy.typing.ArrayLike,
    arg5: numpy.typing.ArrayLike,
    arg6: tuple[numpy.typing.ArrayLike, numpy.typing.ArrayLike] | None,
    arg7: numpy.typing.ArrayLike,
    arg8: numpy.typing.ArrayLike,
    /,
) -> None: ...
def shift_forward(
    arg0: numpy.typing.ArrayLike,
    arg1: numpy.typing.ArrayLike,
    arg2: numpy.typing.ArrayLike,
    arg3: typing.SupportsIndex,
    arg4: numpy.typing.ArrayLike,
    arg5: numpy.typing.ArrayLike,
    /,
) -> None: ...
def spend_flops(arg0: typing.SupportsFloat, /) -> float: ...
def subtract_bytes(arg0: numpy.ndarray, arg1: numpy.ndarray, /) -> None: ...
def subtract_floats(arg0: numpy.ndarray, arg1: numpy.ndarray, /) -> None: ...
def temporal_shift_block(
    arg0: numpy.ndarray,
    arg1: tuple[numpy.ndarray, numpy.ndarray, numpy.ndarray, numpy.ndarray, typing.SupportsIndex],
    arg2: numpy.ndarray,
    /,
) -> None: ...
def use_isa(arg0: str, /) -> bool: ...
def weigh_beats(
    arg0: numpy.typing.ArrayLike, arg1: numpy.typing.ArrayLike, arg2: numpy.typing.ArrayLike, /
) -> numpy.typing.NDArray[numpy.float64]: ...
